//! Configures the linker to build a Node addon.

fn main() {
    napi_build::setup();
}
