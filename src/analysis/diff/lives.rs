//! What a life and a pair declare, line by line, so that two of them can be compared.

use crate::model::ir::{
    Aliases, Effect, FieldId, FieldTest, Kind, Lapse, LapseTime, Life, LifeStep, Pairing, Prices,
    Renewal, Vocabulary,
};
use crate::model::values::{show_duration, with_article};
use crate::model::words::{list, same_name};

pub(super) fn life_lines(kind: &Kind, life: &Life, vocabulary: &Vocabulary) -> Vec<String> {
    let Life { id, size, terms, steps, lapses, renewals, out_of_view, statement: _, span: _ } =
        life;
    let column = |field: &FieldId| &kind.fields[*field].column;
    let mut lines = vec![format!("known by its {}", column(id))];
    lines.extend(size.iter().map(|size| format!("measured by its {}", column(size))));
    for LifeStep { kind: step, id, effect } in steps {
        let step = &vocabulary.kinds[*step];
        let by =
            format!("by {} that names it as {}", with_article(&step.name), step.fields[*id].column);
        match effect {
            Effect::Ends => lines.push(format!("ended {by}")),
            Effect::Fills(amount) => {
                lines.push(format!("filled {by}, for its {}", step.fields[*amount].column));
            }
            Effect::Changes(sources) => {
                for (term, source) in terms.iter().zip(sources) {
                    let Some(source) = source else { continue };
                    let source = &step.fields[*source].column;
                    lines.push(format!("changed {by}, to its {}", either(column(term), source)));
                }
            }
        }
    }
    for Lapse { at, when } in lapses {
        let at = match at {
            LapseTime::Entry => "at once",
            LapseTime::EndOfTradeDate => "with its trade date",
        };
        let when = when.as_ref().map(|test| condition(test, kind, vocabulary));
        lines.push(format!("ended {at}{}", when.unwrap_or_default()));
    }
    for Renewal { term, only_a_rise } in renewals {
        let change = if *only_a_rise { "rise" } else { "change" };
        lines.push(format!("shown anew after a {change} in its {}", column(term)));
    }
    let hidden = out_of_view.iter().map(|test| condition(test, kind, vocabulary));
    lines.extend(hidden.map(|when| format!("out of view{when}")));
    lines
}

pub(super) fn pair_lines(pairing: &Pairing, vocabulary: &Vocabulary) -> Vec<String> {
    let Pairing {
        members,
        same,
        different,
        made_by,
        live_together,
        prices,
        aliases,
        lone_name: _,
        lone_within,
        within,
    } = pairing;
    let [first, second] = members.each_ref().map(|member| &vocabulary.kinds[member.kind]);
    let column = |field: &FieldId| &first.fields[*field].column;
    let mut lines = vec![format!("of {} and then {}", first.name, second.name)];
    let columns = |[a, b]: &[FieldId; 2]| either(column(a), &second.fields[*b].column);
    lines.extend(same.iter().map(|fields| format!("with the same {}", columns(fields))));
    lines.extend(different.iter().map(|fields| format!("with a different {}", columns(fields))));
    lines.extend(
        made_by
            .iter()
            .map(|kind| format!("made by {}", with_article(&vocabulary.kinds[*kind].name))),
    );
    for key in live_together {
        lines.push(format!("made while both are live with the same {}", column(key)));
    }
    if let Some(group) = lone_within {
        lines.push(format!("made with the nearest in the same {}", column(group)));
    }
    lines.extend(within.iter().map(|limit| format!("made within {}", show_duration(*limit))));
    if let (Some(Prices { field, buying, any_price }), Some([side, _])) = (prices, different) {
        let buying = vocabulary.values(first.fields[*side].ty)[usize::from(*buying)];
        lines.push(format!("meeting when the {} to {buying} is at least the other", column(field)));
        let any_price = any_price.iter().map(|test| condition(test, first, vocabulary));
        lines.extend(any_price.map(|when| format!("meeting any price{when}")));
    }
    if let Some(Aliases { kind, key }) = aliases {
        let rows = &vocabulary.kinds[*kind].name;
        lines.push(format!("counting the names in each {rows} as one {}", column(key)));
    }
    lines
}

/// Two kinds of event may read fields of one name from different columns.
fn either(column: &str, other: &str) -> String {
    if same_name(column, other) { column.to_owned() } else { format!("{column} ({other})") }
}

/// ` when its validity is fak or fok`.
fn condition(
    FieldTest { field, codes }: &FieldTest,
    kind: &Kind,
    vocabulary: &Vocabulary,
) -> String {
    let field = &kind.fields[*field];
    let values = vocabulary.values(field.ty);
    let mut values: Vec<&str> = codes.iter().map(|code| values[usize::from(*code)]).collect();
    values.sort_unstable();
    format!(" when its {} is {}", field.column, list(values, "or"))
}
