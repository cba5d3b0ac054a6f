# Link the C runtime statically, as .cargo/config.toml does for the Rust code.
set(CMAKE_POLICY_DEFAULT_CMP0091 NEW CACHE STRING "")
set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded CACHE STRING "")
