//! The rule files are built into the binary, so it must be rebuilt when one is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=rules");
}
