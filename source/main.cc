#include <isochor/driver/program.h>

int main(int argc, char **argv)
{
  return isochor::run_program(argc, argv);
}
