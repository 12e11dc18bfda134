//! With PETSc, tells the linker what only the final program can be told.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let Some(folders) = std::env::var_os("DEP_PETSC_FOLDERS") else { return };
    // A cluster's libraries lie where the system does not look.
    for folder in std::env::split_paths(&folders) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }
    // PETSc may have a METIS of its own, with wider integers, and must not be handed ours.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg=-Wl,--exclude-libs,ALL");
    }
}
