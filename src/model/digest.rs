//! The SHA-256 digests by which a report names its files.

use sha2::{Digest, Sha256};

/// The digest of some bytes, as `sha256sum` prints it.
pub fn sha256(bytes: &[u8]) -> String {
    finish(Sha256::new_with_prefix(bytes))
}

/// The digest of all that the hasher was given, as `sha256sum` prints it.
pub fn finish(hasher: Sha256) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
