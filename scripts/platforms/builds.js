// Builds the addon for other platforms. The builds are not optimised, because that halves their time.
import { cpSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { buildEnvironment } from "../c-build.js";
import { run } from "../run.js";
import { BIN, once, output, privateApt, RUST, saveScript, unpackDebian, VENV, WORK } from "./tools.js";

const TARGET_DIR = join(WORK, "target");
const WINDOWS = "x86_64-pc-windows-gnu";
const BUILD_STD = "-Zbuild-std=std,panic_unwind";
// An optimisation level above 0 makes HDF5 use its release configuration, as it does in the published binaries.
const ADDON = ["--locked", "-p", "springtime-node", "--config", "profile.dev.package.hdf5-metno-src.opt-level=1"];

/** Writes a file, unless it exists: a newer file would make cargo build the C libraries again. */
function saveOnce(name, lines) {
  return join(
    once(`file-${name}`, (folder) => writeFileSync(join(folder, name), `${lines.join("\n")}\n`)),
    name,
  );
}

function rustEnvironment(more = {}) {
  const { CMAKE, CMAKE_TOOLCHAIN_FILE: _, ...inherited } = buildEnvironment();
  const flags = saveOnce("flags.cmake", [
    ...["DEBUG", "RELEASE", "RELWITHDEBINFO"].map(
      (kind) => `set(CMAKE_C_FLAGS_${kind} "-O0 -DNDEBUG" CACHE STRING "")`,
    ),
    'set(HDF5_DISABLE_COMPILER_WARNINGS ON CACHE BOOL "")',
  ]);
  return {
    ...inherited,
    PATH: [join(RUST, "bin"), BIN, VENV, process.env.PATH].join(delimiter),
    LD_LIBRARY_PATH: join(RUST, "lib", "x86_64-linux-gnu"),
    RUSTC: join(RUST, "bin", "rustc"),
    RUSTC_BOOTSTRAP: "1",
    CARGO_TARGET_DIR: TARGET_DIR,
    CARGO_INCREMENTAL: "0",
    CARGO_PROFILE_DEV_DEBUG: "false",
    CMAKE_GENERATOR: "Ninja",
    // Only the call that configures a build takes the flags.
    CMAKE: saveScript(
      "cmake-with-flags",
      `case "$1" in -E|--*) ;; *) set -- -C '${flags}' "$@" ;; esac\nexec '${CMAKE}' "$@"`,
    ),
    ...more,
  };
}

function toolchainFile(system, processor, prefix, more = []) {
  return saveOnce(`${prefix}.cmake`, [
    `set(CMAKE_SYSTEM_NAME ${system})`,
    `set(CMAKE_SYSTEM_PROCESSOR ${processor})`,
    `set(CMAKE_C_COMPILER ${prefix}-gcc)`,
    `set(CMAKE_CXX_COMPILER ${prefix}-g++)`,
    ...more,
  ]);
}

const built = (target, name) => join(TARGET_DIR, target, "debug", name);

export function buildWindows(wineEnvironment) {
  const toolchain = toolchainFile("Windows", "AMD64", "x86_64-w64-mingw32", [
    "set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)",
  ]);
  // napi-build asks for a libnode. An empty one will do, because the addon finds Node's functions when it is loaded.
  const libnode = once("libnode", (folder) => {
    writeFileSync(join(folder, "libnode.dll"), "");
    run("x86_64-w64-mingw32-ar", ["rc", join(folder, "libnode.a")]);
  });
  const env = rustEnvironment({
    ...wineEnvironment,
    LIBNODE_PATH: libnode,
    CMAKE_TOOLCHAIN_FILE_x86_64_pc_windows_gnu: toolchain,
    // hdf5-metno-sys links this library only if the host is Windows.
    CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS: "-Clink-arg=-lshlwapi",
  });
  // Building the standard library leaves out its two start-up objects.
  once(`rust/usr/lib/rustlib/${WINDOWS}/lib`, (folder) => {
    const sources = join(RUST, "src", readdirSync(join(RUST, "src"))[0], "library", "rtstartup");
    for (const name of ["rsbegin", "rsend"])
      run("rustc", ["--target", WINDOWS, "--emit=obj", "-o", join(folder, `${name}.o`), join(sources, `${name}.rs`)], {
        env,
      });
  });
  // The tests fit models and read many values, which takes too long without any optimisation.
  const optimised = ["core", "phenology", "table"].map(
    (name) => `--config=profile.dev.package.springtime-${name}.opt-level=1`,
  );
  const flags = [BUILD_STD, "--target", WINDOWS, "--features", "napi/dyn-symbols", ...ADDON, ...optimised];
  run("cargo", ["build", ...flags], { env });
  const stripped = built(WINDOWS, "stripped.dll");
  run("x86_64-w64-mingw32-strip", ["-o", stripped, built(WINDOWS, "springtime_node.dll")]);
  return stripped;
}

/** No C is compiled. The build scripts' results are replaced with those of the Windows build, which must exist. */
export function lintMsvc() {
  const outputOf = (crate) =>
    readdirSync(built(WINDOWS, "build"))
      .filter((name) => name.startsWith(crate))
      .map((name) => built(WINDOWS, `build/${name}/out`))
      .find((path) => statSync(join(path, "include"), { throwIfNoEntry: false }));
  const [hdf5, netcdf] = [outputOf("hdf5-metno-src"), outputOf("netcdf-src")];
  const target = "x86_64-pc-windows-msvc";
  const config = join(WORK, "msvc.toml");
  const overrides = [
    `[target.${target}]`,
    "z = {}",
    "libdeflate = {}",
    `hdf5src = { root = '${hdf5}', include = '${hdf5}/include', library = 'hdf5', hl_library = 'hdf5_hl', zlib = 'z' }`,
    `netcdfsrc = { lib = 'netcdf', search = '${netcdf}/lib' }`,
  ];
  writeFileSync(config, overrides.join("\n"));
  const flags = ["--locked", BUILD_STD, "--target", target, "--workspace", "--all-targets", "--config", config];
  run("cargo", ["clippy", ...flags, "--", "-D", "warnings"], { env: rustEnvironment() });
}

export function buildArm() {
  const target = "aarch64-unknown-linux-gnu";
  once("arm-std", (folder) => {
    const options = privateApt(folder, ["APT::Architecture=arm64", "APT::Architectures=arm64"]);
    unpackDebian(folder, ["libstd-rust-web-dev"], options);
    cpSync(join(folder, "usr/lib/rustlib", target), join(RUST, "lib/rustlib", target), { recursive: true });
  });
  const emulator = "set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -L /usr/aarch64-linux-gnu)";
  const env = rustEnvironment({
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER: "aarch64-linux-gnu-gcc",
    CMAKE_TOOLCHAIN_FILE_aarch64_unknown_linux_gnu: toolchainFile("Linux", "aarch64", "aarch64-linux-gnu", [emulator]),
  });
  run("cargo", ["build", "--target", target, ...ADDON], { env });
  return built(target, "libspringtime_node.so");
}

function zigEnvironment(more) {
  // This version of zig compiles libdeflate's AVX-512 code only with one more flag.
  const zig = saveScript(
    "zig-for-libdeflate",
    `case "$CARGO_PKG_NAME $1 $*" in "libdeflate-sys cc "*x86_64*) set -- "$@" -mevex512 ;; esac\nexec '${VENV}/python' -m ziglang "$@"`,
  );
  return rustEnvironment({ CARGO_ZIGBUILD_PYTHON_PATH: "false", CARGO_ZIGBUILD_ZIG_PATH: zig, ...more });
}

export function buildMusl() {
  const target = "x86_64-unknown-linux-musl";
  const env = zigEnvironment({ CARGO_TARGET_X86_64_UNKNOWN_LINUX_MUSL_RUSTFLAGS: "-Ctarget-feature=-crt-static" });
  run("cargo-zigbuild", ["zigbuild", BUILD_STD, "--target", target, ...ADDON], { env });
  return built(target, "libspringtime_node.so");
}

export function linkMacos(processor) {
  const target = `${processor}-apple-darwin`;
  // Apple's SDK is not free to fetch. The one framework that the addon links needs only a name.
  const frameworks = once("frameworks", (folder) => {
    const library = "CoreFoundation.framework/Versions/A/CoreFoundation";
    const stub = {
      "tbd-version": 4,
      targets: "[ x86_64-macos, arm64-macos ]",
      "install-name": `/System/Library/Frameworks/${library}`,
    };
    const lines = ["--- !tapi-tbd", ...Object.entries(stub).map((entry) => entry.join(": ")), "..."];
    mkdirSync(join(folder, "CoreFoundation.framework"));
    writeFileSync(join(folder, "CoreFoundation.framework", "CoreFoundation.tbd"), `${lines.join("\n")}\n`);
  });
  // rustc calls this program only to strip the library.
  saveScript("rust-objcopy", "true");
  const env = zigEnvironment({ MACOSX_DEPLOYMENT_TARGET: "11.0" });
  run("cargo-zigbuild", ["rustc", BUILD_STD, "--target", target, ...ADDON, "--", `-Clink-arg=-F${frameworks}`], {
    env,
  });
  // The link allows undefined symbols, so check that they are only Node's and CoreFoundation's.
  const symbols = output("llvm-nm", "-m", "-u", built(target, "libspringtime_node.dylib")).split("\n");
  const unexpected = symbols.filter(
    (line) => /dynamically looked up/.test(line) && !/ _(napi_|node_api_|k?CF)/.test(line),
  );
  if (symbols.length < 20 || unexpected.length > 0) throw new Error(`Undefined symbols:\n${unexpected.join("\n")}`);
}
