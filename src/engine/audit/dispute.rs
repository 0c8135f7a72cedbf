//! Words a verdict on which two possible texts of the rules differ.

use serde::Serialize;

use super::Audit;
use super::wording::Wording;
use crate::engine::eval::{Account, Dispute, Verdict};
use crate::model::ir::{NoticeId, Outcome, VersionId};
use crate::model::words::{capitalised, list};

/// What one possible text says.
#[derive(Debug, Clone, Serialize)]
pub struct UnderText {
    /// Such as `with “A shorter wait”`.
    pub text: String,
    /// These three are `None` where no clause of the text gives a verdict.
    pub outcome: Option<Outcome>,
    pub rule: Option<String>,
    pub message: Option<String>,
}

impl Audit<'_> {
    /// Rewrites the message to give both texts' verdicts, and gives those apart, the older first.
    pub(super) fn word_dispute(
        &self,
        verdict: &Verdict,
        dispute: &Dispute,
        wording: &mut Wording,
        account_of: &mut impl FnMut(&Verdict) -> Account,
    ) -> Vec<UnderText> {
        let (book, own_text) = (&self.rules.book, verdict.version());
        let spans = book.notices_between(own_text, dispute.other_text);
        let other = dispute.other.map(|other| {
            let said = self.wording(&other, other.outcome, &account_of(&other));
            wording.evidence.rows.extend(said.evidence.rows.into_iter().chain([other.target]));
            (other, said.message)
        });
        let own = Some((Verdict { outcome: dispute.outcome, ..*verdict }, wording.message.clone()));
        let mut texts = [(own_text, own), (dispute.other_text, other)];
        texts.sort_by_key(|(text, _)| *text);
        let texts = texts.map(|(text, said)| (text, self.under_text(text, &spans, said)));
        let sentences = texts.iter().map(|(text, said)| self.sentence(*text, &spans, said));
        let named = spans.iter().map(|span| {
            let notice = &book.notices[*span];
            format!("“{}” (effective {})", notice.title, notice.when())
        });
        let doubt = format!(
            "whether {} {} yet in force. {}",
            list(named, "and"),
            if spans.len() == 1 { "was" } else { "were" },
            sentences.collect::<Vec<_>>().join(". ")
        );
        wording.message = if dispute.other.is_some_and(|other| other.outcome == dispute.outcome) {
            format!("the outcome is the same under either text; only the clause turns on {doubt}")
        } else {
            format!("the verdict turns on {doubt}")
        };
        texts.map(|(_, said)| said).into()
    }

    fn under_text(
        &self,
        text: VersionId,
        spans: &[NoticeId],
        said: Option<(Verdict, String)>,
    ) -> UnderText {
        let (verdict, message) = said.unzip();
        UnderText {
            text: self.rules.book.premise(text, spans),
            outcome: verdict.map(|verdict| verdict.outcome),
            rule: verdict.map(|verdict| self.clause_of(&verdict).citation.clone()),
            message,
        }
    }

    /// `If so, violation under 12.A: the order came too soon`
    fn sentence(&self, text: VersionId, spans: &[NoticeId], said: &UnderText) -> String {
        let premise = match spans {
            [only] if self.rules.book.versions[text].has(*only) => "If so".to_owned(),
            [_] => "If not".to_owned(),
            _ => capitalised(&said.text),
        };
        match said {
            UnderText {
                outcome: Some(outcome), rule: Some(rule), message: Some(message), ..
            } => {
                let message = message.strip_prefix("met: ").unwrap_or(message);
                format!("{premise}, {outcome} under {rule}: {message}")
            }
            _ => format!("{premise}, no clause flags it"),
        }
    }
}
