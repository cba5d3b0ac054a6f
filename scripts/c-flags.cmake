# Use -O1: HDF5 and libnetcdf take half of the first build, and the Rust core reads most values without them.
set(CMAKE_C_FLAGS_RELEASE "-O1 -DNDEBUG" CACHE STRING "")
set(CMAKE_C_FLAGS_RELWITHDEBINFO "-O1 -DNDEBUG" CACHE STRING "")
set(HDF5_DISABLE_COMPILER_WARNINGS ON CACHE BOOL "")
