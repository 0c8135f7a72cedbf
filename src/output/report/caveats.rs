//! Gathers the caveats that findings name, so that a report gives each in full once, at its end.

use crate::engine::audit::Finding;

/// Each one's name and text, in the order met.
#[derive(Default)]
pub struct Caveats(pub Vec<(String, String)>);

impl Caveats {
    pub fn add(&mut self, finding: &Finding) {
        for (name, text) in finding.caveat_names.iter().zip(&finding.caveats) {
            if self.0.iter().all(|(_, known)| known != text) {
                self.0.push((name.clone(), text.clone()));
            }
        }
    }
}
