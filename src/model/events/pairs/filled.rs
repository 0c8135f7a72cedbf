//! Pairs that one event makes by filling both members, as a trade does.

use super::{Origin, Pair, Pairer};
use crate::model::events::{EventId, Lives};
use crate::model::ir::Effect;

impl Pairer<'_> {
    pub(super) fn filled_together(self) -> Vec<Pair> {
        let (Some(kind), Some(lives)) =
            (self.pairing.made_by, self.cells.lives(self.pairing.members[0].kind))
        else {
            return Vec::new();
        };
        let steps = lives.life.steps.iter().enumerate();
        let fills: Vec<_> =
            steps.filter(|(_, step)| matches!(step.effect, Effect::Fills(_))).collect();
        let [(one, declared), (other, _)] = fills[..] else { return Vec::new() };
        let table = self.cells.events.table(kind);
        let mut rows = table.columns[declared.id].filled_rows(0..table.rows());
        table.columns[fills[1].1.id].keep_filled(&mut rows);
        let pairs = rows.into_iter().filter_map(|row| {
            let fill = EventId::new(kind, row);
            let origin = Origin::Fill(fill);
            match (lives.named_by(one, row), lives.named_by(other, row)) {
                (Ok(None), _) | (_, Ok(None)) => None,
                (Ok(Some(a)), Ok(Some(b))) => {
                    let members = [a.min(b), a.max(b)];
                    let meeting = self.meeting(lives, members, fill);
                    Some(Pair { members: Some(members), meeting, origin, doubt: None })
                }
                (Err(doubt), _) | (_, Err(doubt)) => {
                    Some(Pair { members: None, meeting: fill, origin, doubt: Some(doubt) })
                }
            }
        });
        pairs.collect()
    }

    /// The later of the events that gave the two the terms on which they were filled.
    fn meeting(self, lives: Lives<'_>, members: [EventId; 2], fill: EventId) -> EventId {
        let events = self.cells.events;
        let renewals = members.map(|member| {
            let history = lives.history(member);
            history.stage(history.stages_by(events.moment(fill))).renewal
        });
        std::cmp::max_by_key(renewals[0], renewals[1], |renewal| events.sequence(*renewal))
    }
}
