//! Compiles `shaders/` to SPIR-V, after writing the structs of `src/layout.rs` as GLSL for them to include.

#[allow(dead_code, reason = "only the declarations are read here")]
#[path = "src/layout.rs"]
mod layout;

use shaderc::{CompileOptions, Compiler, OptimizationLevel, ResolvedInclude, ShaderKind, TargetEnv};
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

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

fn layout_glsl() -> Result<String, std::fmt::Error> {
    let (constants, structs) = layout::declarations();
    let mut glsl = String::from("// Written by build.rs from src/layout.rs.\n");
    for (glsl_type, name, value) in constants {
        writeln!(glsl, "const {glsl_type} {name} = {value}{};", if glsl_type == "uint" { "u" } else { "" })?;
    }
    for (name, _, members) in structs {
        writeln!(glsl, "struct {name} {{")?;
        for (glsl_type, member, suffix, _) in members {
            writeln!(glsl, "    {glsl_type} {member}{suffix};")?;
        }
        writeln!(glsl, "}};")?;
    }
    Ok(glsl)
}

/// `targets` is how many colour attachments a surface is written to.
fn options(layout: &str, targets: u32) -> shaderc::Result<CompileOptions<'_>> {
    let mut options = CompileOptions::new()?;
    // The SPIR-V of Vulkan 1.2, in which `discard` needs no device feature.
    options.set_target_env(TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_2 as u32);
    options.add_macro_definition("TARGETS", Some(&targets.to_string()));
    options.set_warnings_as_errors();
    if cfg!(feature = "shader-debug") {
        options.set_generate_debug_info();
    }
    // Drivers optimise after specialization, when there is more to gain; unoptimised code also keeps its names.
    options.set_optimization_level(OptimizationLevel::Zero);
    options.set_include_callback(move |name, _, _, _| {
        let path = Path::new("shaders/include").join(name);
        let content = if name == "layout.glsl" { Ok(layout.to_owned()) } else { std::fs::read_to_string(&path) };
        let content = content.map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(ResolvedInclude { resolved_name: path.display().to_string(), content })
    });
    Ok(options)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=shaders");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let layout = layout_glsl()?;
    let compiler = Compiler::new()?;

    let mut paths: Vec<PathBuf> =
        std::fs::read_dir("shaders")?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    paths.sort();
    let mut table = String::from("&[\n");
    for path in paths {
        let kind = match path.extension().and_then(|extension| extension.to_str()) {
            Some("vert") => ShaderKind::Vertex,
            Some("geom") => ShaderKind::Geometry,
            Some("frag") => ShaderKind::Fragment,
            Some("comp") => ShaderKind::Compute,
            _ => continue,
        };
        let (source, name) = (std::fs::read_to_string(&path)?, path.file_name().unwrap_or_default().to_string_lossy());
        let writes_surface = source.contains("\"output.glsl\"");
        for targets in 0..if writes_surface { 4 } else { 1 } {
            let name = if writes_surface { format!("{name}.{targets}") } else { name.to_string() };
            let spirv = compiler.compile_into_spirv(
                &source,
                kind,
                &path.to_string_lossy(),
                "main",
                Some(&options(&layout, targets)?),
            );
            let spirv =
                spirv.inspect_err(|error| eprintln!("{error}")).map_err(|_| format!("{name} does not compile"))?;
            std::fs::write(out.join(format!("{name}.spv")), spirv.as_binary_u8())?;
            writeln!(table, "    ({name:?}, include_bytes!(concat!(env!(\"OUT_DIR\"), \"/{name}.spv\"))),")?;
        }
    }
    for (name, kind) in [("wall.vert", ShaderKind::Vertex), ("wall.frag", ShaderKind::Fragment)] {
        println!("cargo::rerun-if-changed=examples/{name}");
        // A vendored copy may have left the examples out.
        if let Ok(source) = std::fs::read_to_string(Path::new("examples").join(name)) {
            let spirv = compiler.compile_into_spirv(&source, kind, name, "main", Some(&options(&layout, 0)?))?;
            std::fs::write(out.join(format!("{name}.spv")), spirv.as_binary_u8())?;
        }
    }
    Ok(std::fs::write(out.join("shaders.rs"), table + "]\n")?)
}
