//! With the feature `link`, finds PETSc and compiles the bridge to it.

fn main() {
    println!("cargo::rerun-if-changed=src/native");
    println!("cargo::rustc-check-cfg=cfg(wide_indices)");
    #[cfg(feature = "link")]
    if let Err(fault) = link::petsc() {
        println!("cargo::error={}", fault.replace('\n', " "));
    }
}

#[cfg(feature = "link")]
mod link {
    use std::env;
    use std::path::{Path, PathBuf};
    use std::process::Command;

    /// The names of PETSc's file for pkg-config, in the order that they are tried.
    const NAMES: [&str; 2] = ["PETSc", "petsc"];
    const REMEDY: &str = "install it (on Debian, petsc-dev), or set PETSC_DIR and any PETSC_ARCH";

    pub fn petsc() -> Result<(), String> {
        let (package, library) = find()?;
        let mut build = cc::Build::new();
        build.includes(&library.include_paths);
        // PETSc names the compiler that it was built with, which knows where its MPI is.
        let compiler = pkg_config::get_variable(&package, "ccompiler").unwrap_or_default();
        let compiler = variable("MPICC").unwrap_or(compiler);
        if !compiler.is_empty() {
            build.compiler(&compiler);
        }

        let has_wide_indices = has_wide_indices(build.clone())?;
        if has_wide_indices {
            println!("cargo::rustc-cfg=wide_indices");
        }
        build.define("NDFM_INDEX_BYTES", if has_wide_indices { "8" } else { "4" });
        build.files(
            ["world", "matrices", "blocks", "krylov", "options"].map(|name| format!("src/native/{name}.c")),
        );
        build.try_compile("ndfm_bridge").map_err(|error| error.to_string())?;

        let mut folders = library.link_paths;
        let mut names = library.libs;
        for flag in mpi_flags(&compiler) {
            folders.extend(flag.strip_prefix("-L").map(PathBuf::from));
            names.extend(flag.strip_prefix("-l").map(String::from));
        }
        for folder in &folders {
            println!("cargo::rustc-link-search=native={}", folder.display());
        }
        for name in names {
            println!("cargo::rustc-link-lib={name}");
        }
        let folders = env::join_paths(folders).map_err(|error| error.to_string())?;
        println!("cargo::metadata=folders={}", folders.display());
        Ok(())
    }

    fn variable(name: &str) -> Option<String> {
        println!("cargo::rerun-if-env-changed={name}");
        env::var(name).ok().filter(|value| !value.is_empty())
    }

    /// What pkg-config calls PETSc, and what it says of it. One in `PETSC_DIR` comes before the system's.
    fn find() -> Result<(String, pkg_config::Library), String> {
        let mut packages = NAMES.map(String::from);
        if let Some(root) = variable("PETSC_DIR") {
            let folder =
                Path::new(&root).join(variable("PETSC_ARCH").unwrap_or_default()).join("lib/pkgconfig");
            packages = NAMES.map(|name| folder.join(name).with_extension("pc").display().to_string());
        }
        for package in &packages {
            if let Ok(library) = pkg_config::Config::new().cargo_metadata(false).probe(package) {
                return Ok((package.clone(), library));
            }
        }
        Err(format!("pkg-config is missing, or finds neither {}; {REMEDY}", packages.join(" nor ")))
    }

    fn has_wide_indices(mut build: cc::Build) -> Result<bool, String> {
        let probe = Path::new(&env::var("OUT_DIR").map_err(|error| error.to_string())?).join("indices.c");
        let source = "#include <petscconf.h>\n#ifdef PETSC_USE_64BIT_INDICES\nndfm_wide_indices\n#endif\n";
        std::fs::write(&probe, source).map_err(|error| error.to_string())?;
        let expanded = build
            .file(probe)
            .try_expand()
            .map_err(|error| format!("{error}; set MPICC to MPI's C compiler"))?;
        Ok(String::from_utf8_lossy(&expanded).contains("ndfm_wide_indices"))
    }

    /// The flags that MPI's compiler would link with, as Open MPI, MPICH and Cray's tell them.
    fn mpi_flags(compiler: &str) -> Vec<String> {
        for question in ["-show", "--cray-print-opts=libs"] {
            if let Ok(answer) = Command::new(compiler).arg(question).output()
                && answer.status.success()
            {
                return String::from_utf8_lossy(&answer.stdout)
                    .split_whitespace()
                    .map(String::from)
                    .collect();
            }
        }
        Vec::new()
    }
}
