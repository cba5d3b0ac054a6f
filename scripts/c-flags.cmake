# HDF5 and libnetcdf are half of a first build. The core reads most values itself, so more optimising gains little.
set(CMAKE_C_FLAGS_RELEASE "-O1 -DNDEBUG" CACHE STRING "")
set(CMAKE_C_FLAGS_RELWITHDEBINFO "-O1 -DNDEBUG" CACHE STRING "")
set(HDF5_DISABLE_COMPILER_WARNINGS ON CACHE BOOL "")
