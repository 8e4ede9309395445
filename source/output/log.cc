#include <isochor/output/log.h>

#include <utility>

namespace isochor {

Log::Log(MPI_Comm comm, std::ostream &screen) : prints_(mpi::rank(comm) == 0), screen_(&screen) {}

void Log::open(RunDirectory &directory)
{
  const std::filesystem::path path = directory.claim(RunDirectory::log_name);
  directory.on_first_rank([&] {
    auto file = std::make_unique<File>(path, File::Mode::update);
    if (file->size() > 0)
      file->append("\n");
    file->append(std::exchange(unwritten_, ""));
    file_ = std::move(file);
  });
}

void Log::print(const std::string &text)
{
  if (!prints_)
    return;
  *screen_ << text << std::endl;
  try {
    keep(text + '\n');
  } catch (const Error &error) {
    defer_error(error);
  }
}

void Log::warn(const std::string &text)
{
  print("Warning: " + text);
}

void Log::record_error(const std::string &message)
{
  try {
    keep("Error: " + message + '\n');
  } catch (const Error &) {
    // The error that ends the run is on standard error too, and must not be hidden by this one.
    file_.reset();
  }
}

void Log::keep(const std::string &line)
{
  if (file_)
    file_->append(line);
  else
    unwritten_ += line;
}

} // namespace isochor
