# CPack reads this before it packs anything.
if(CPACK_ISOCHOR_NATIVE)
  message(FATAL_ERROR "This build is for one kind of processor, and would crash on others. "
    "Use scripts/package, or configure with -DISOCHOR_NATIVE=OFF and without -march.")
endif()
