//! Compiles `shaders/` to SPIR-V, after writing the structs of `src/layout` as GLSL for them to include.

#[path = "src/layout/glsl.rs"]
mod glsl;
#[allow(dead_code, unused_imports, reason = "only the declarations are read here")]
#[path = "src/layout/mod.rs"]
mod layout;

use shaderc::{CompileOptions, Compiler, IncludeType, OptimizationLevel, ResolvedInclude, ShaderKind, TargetEnv};
use std::cell::RefCell;
use std::collections::HashSet;
use std::error::Error;
use std::path::{Path, PathBuf};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Included = HashSet<PathBuf>;

/// A shader that includes `output.glsl` is built for each number of colour attachments up to this.
const MOST_OUTPUTS: u32 = 4;
/// One that includes `varyings.glsl` is built for each number of these.
const VARYING_GROUPS: u32 = 3;

/// What a shader is compiled for. Its debug form is the Rust for its twin in `src/render/pipeline/shaders.rs`.
#[derive(Clone, Copy, Debug, Default)]
struct Build {
    outputs: u32,
    integers: bool,
    multiview: bool,
    dropped_varyings: u32,
}

/// Those of the shader at `path`, which has `included` these files. The default comes first.
fn builds_of(path: &Path, included: &Included) -> Vec<Build> {
    let includes = |name: &str| included.iter().any(|file| file.ends_with(name));
    let mut builds = vec![Build::default()];
    if includes("output.glsl") {
        builds.extend((1..=MOST_OUTPUTS).map(|outputs| Build { outputs, ..Build::default() }));
        builds.push(Build { outputs: 1, integers: true, ..Build::default() });
    }
    if includes("varyings.glsl") && kind_of(path) != Some(ShaderKind::Geometry) {
        // Neither depth nor colour has more than one output.
        let simple: Vec<Build> = builds.iter().copied().filter(|build| build.outputs <= 1 && !build.integers).collect();
        for dropped_varyings in 1..VARYING_GROUPS {
            builds.extend(simple.iter().map(|&build| Build { dropped_varyings, ..build }));
        }
    }
    if includes("output.glsl") || kind_of(path) == Some(ShaderKind::Vertex) {
        builds.extend(builds.clone().into_iter().map(|build| Build { multiview: true, ..build }));
    }
    builds
}

// Debian 12's libshaderc.so has undefined symbols, and its "combined" archive holds shaderc alone. Naming the archives
// here works for `cargo install` from git and from a package alike, which a helper crate or Cargo's config would not.
// `+whole-archive` is for GNU ld, which has passed this place by the time it learns what shaderc-sys needs.
#[cfg(all(target_os = "linux", not(feature = "shared-shaderc")))]
#[link(name = "shaderc_combined", kind = "static", modifiers = "+whole-archive")]
#[link(name = "glslang")]
#[link(name = "MachineIndependent")]
#[link(name = "OSDependent")]
#[link(name = "OGLCompiler")]
#[link(name = "GenericCodeGen")]
#[link(name = "SPIRV")]
#[link(name = "SPIRV-Tools-opt")]
#[link(name = "SPIRV-Tools")]
#[link(name = "stdc++")]
unsafe extern "C" {}

/// `#include <name>` looks in `shaders/include`, and `#include "name"` beside the file. A `.glsl` file is included
/// once at most; a `.inc` file as often as it is named.
fn options<'a>(
    layout: &'a str,
    build: Build,
    optimise: bool,
    included: &'a RefCell<Included>,
) -> Result<CompileOptions<'a>> {
    let mut options = CompileOptions::new()?;
    // The SPIR-V of Vulkan 1.2, in which `discard` needs no device feature.
    options.set_target_env(TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_2 as u32);
    let macros = [
        ("TARGETS", build.outputs),
        ("INTEGERS", build.integers.into()),
        ("MULTIVIEW", build.multiview.into()),
        ("VARYING_GROUPS", VARYING_GROUPS - build.dropped_varyings),
    ];
    macros.iter().for_each(|(name, value)| options.add_macro_definition(name, Some(&value.to_string())));
    options.set_warnings_as_errors();
    if cfg!(feature = "shader-debug") {
        options.set_generate_debug_info();
    } else if optimise {
        // Every pipeline would otherwise repeat this work, which is most of what lavapipe takes to make one.
        options.set_optimization_level(OptimizationLevel::Performance);
    }
    options.set_include_callback(move |name, kind, from, _| {
        let beside = Path::new(from).parent().filter(|_| kind == IncludeType::Relative);
        let path = beside.unwrap_or(Path::new("shaders/include")).join(name);
        let content = if !included.borrow_mut().insert(path.clone()) && name.ends_with(".glsl") {
            String::new()
        } else if name == "layout.glsl" {
            layout.to_owned()
        } else {
            std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?
        };
        Ok(ResolvedInclude { resolved_name: path.display().to_string(), content })
    });
    Ok(options)
}

fn kind_of(path: &Path) -> Option<ShaderKind> {
    match path.extension()?.to_str()? {
        "vert" => Some(ShaderKind::Vertex),
        "geom" => Some(ShaderKind::Geometry),
        "frag" => Some(ShaderKind::Fragment),
        "comp" => Some(ShaderKind::Compute),
        _ => None,
    }
}

/// The shaders in `folder` and below, in order.
fn shaders_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(shaders_in(&path)?);
        } else if kind_of(&path).is_some() {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// The Rust for the bytes of a file in the output folder.
fn embedded(name: &str) -> String {
    format!("include_bytes!(concat!(env!(\"OUT_DIR\"), \"/{name}\"))")
}

struct Workshop {
    compiler: Compiler,
    layout: String,
    out: PathBuf,
}

impl Workshop {
    /// Compiles the shader at `path` to the file `name` in the output folder, and returns what it includes.
    fn compile(&self, path: &Path, build: Build, optimise: bool, name: &str) -> Result<Included> {
        let source = std::fs::read_to_string(path)?;
        let kind = kind_of(path).ok_or("not a shader")?;
        let included = RefCell::default();
        let options = options(&self.layout, build, optimise, &included)?;
        let spirv = self.compiler.compile_into_spirv(&source, kind, &path.to_string_lossy(), "main", Some(&options));
        let spirv = spirv.inspect_err(|error| eprintln!("{error}")).map_err(|_| format!("{name} does not compile"))?;
        std::fs::write(self.out.join(name), spirv.as_binary_u8())?;
        Ok(included.take())
    }

    /// Compiles a shader of the library. Returns the name of its static, such as `PASSES_SKY_FRAG` for
    /// `shaders/passes/sky.frag`, and that static's declaration.
    fn library_shader(&self, path: &Path) -> Result<(String, String)> {
        let file = path.strip_prefix("shaders")?.to_string_lossy().replace('\\', "/");
        let name = file.replace(['/', '.'], "_").to_uppercase();
        let named = format!("{name}.named.spv");
        let files = self.compile(path, Build { outputs: 1, ..Build::default() }, false, &named)?;
        let mut builds = String::new();
        for (number, build) in builds_of(path, &files).into_iter().enumerate() {
            let spirv = format!("{name}.{number}.spv");
            self.compile(path, build, true, &spirv)?;
            builds += &format!("({build:?}, {}), ", embedded(&spirv));
        }
        let fields = format!("file: {file:?}, builds: &[{builds}], #[cfg(test)] named: {}", embedded(&named));
        let declaration = format!("pub static {name}: Shader = Shader {{ {fields} }};\n");
        Ok((name, declaration))
    }
}

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=shaders");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let workshop = Workshop { compiler: Compiler::new()?, layout: glsl::write(&layout::declarations()), out };
    std::fs::write(workshop.out.join("layout.glsl"), &workshop.layout)?;

    let shaders = shaders_in(Path::new("shaders"))?;
    let statics = shaders.iter().map(|path| workshop.library_shader(path)).collect::<Result<Vec<_>>>()?;
    let (names, declarations): (Vec<String>, String) = statics.into_iter().unzip();
    let all = format!("#[cfg(test)]\npub static ALL: &[&Shader] = &[&{}];\n", names.join(", &"));
    std::fs::write(workshop.out.join("shaders.rs"), declarations + &all)?;

    // A vendored copy may have left the examples out.
    for path in shaders_in(Path::new("examples")).unwrap_or_default() {
        println!("cargo::rerun-if-changed={}", path.display());
        workshop.compile(
            &path,
            Build::default(),
            true,
            &format!("{}.spv", path.file_name().unwrap_or_default().to_string_lossy()),
        )?;
    }
    Ok(())
}
