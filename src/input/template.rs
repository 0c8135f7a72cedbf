//! The columns of a blank event file, product list or side file.

use super::trail::about_rows::About;
use super::trail::fields::field_for;
use crate::model::ir::{Field, Kind, Type, Vocabulary};
use crate::model::words::list;

pub struct Template {
    pub columns: Vec<TemplateColumn>,
    /// Rows of guidance, which the readers set aside.
    pub comments: Vec<String>,
}

pub struct TemplateColumn {
    pub name: String,
    /// What it may hold, where that is a closed list.
    pub values: Vec<String>,
}

impl Template {
    pub fn events(vocabulary: &Vocabulary) -> Self {
        let mut template = Self::with_columns(["time", "event"]);
        template.columns[1].values =
            vocabulary.recorded_kinds().iter().map(|kind| kind.name.clone()).collect();
        template.add_fields(
            vocabulary.recorded_kinds().iter().flat_map(|kind| &kind.fields),
            vocabulary,
        );
        template
    }

    pub fn products(vocabulary: &Vocabulary) -> Self {
        let mut template = Self::with_columns(["symbol"]);
        template.add_fields(&vocabulary.product, vocabulary);
        template.columns.extend(Self::with_columns(["groups", "security_id"]).columns);
        template
    }

    /// `None` where the rules have no orders.
    pub fn side<'a>(vocabulary: &'a Vocabulary) -> Option<Self> {
        let kind = |name| vocabulary.kind(name).map(|kind| &vocabulary.kinds[kind]);
        let order = kind("order")?;
        // The events that a trail may lack.
        let side_kinds: Vec<&Kind> =
            ["consent", "communication", "rfq", "withdrawal", "ownership", "outreach"]
                .into_iter()
                .filter_map(kind)
                .collect();
        let mut template =
            Self::with_columns(["event", "time", "order", "firm", "operator_id", "account_number"]);
        let kinds = side_kinds.iter().map(|kind| kind.name.as_str());
        template.columns[0].values =
            kinds.chain(About::ALL.map(About::event_name)).map(String::from).collect();
        let about_columns = ["deal", "party", "owner", "account", "on_receipt", "drt"];
        template.add_fields(
            about_columns
                .into_iter()
                .filter_map(|column| Some(&order.fields[field_for(order, column)?])),
            vocabulary,
        );
        template.add_fields(side_kinds.iter().flat_map(|kind| &kind.fields), vocabulary);
        let field = |kind: &'a Kind, column| Some(&kind.fields[field_for(kind, column)?]);
        let owners = ["buy_owner", "sell_owner"].map(|column| field(kind("rfc")?, column));
        let added = [field(order, "receipt_time")].into_iter().chain(owners).flatten();
        template.add_fields(added, vocabulary);
        let columns = |kind: &Kind| list(kind.fields.iter().map(|field| &field.column), "and");
        let guidance = [
            "Write one fact on each row. Under event say which kind, and fill in these columns:",
            "about firm: firm, and under party the name that this file uses for it",
            "about operator: operator_id, and under party the trader, if not the firm",
            "about account: account_number, and its owner or account (customer, own or discretionary)",
            "about order: order (a Globex order id, client order id or cross id), and its deal, on_receipt, receipt_time or drt; for a cross, also buy_owner and sell_owner",
            "An account with no owner goes by its number; if two firms have that number, add the firm, as in 123 at 042",
        ];
        let events =
            side_kinds.iter().map(|kind| format!("{}: time, {}", kind.name, columns(kind)));
        let times =
            "Write times like 2017-08-08 09:00:00.250. Rows that start with # are not read.";
        let lines = guidance.into_iter().map(String::from).chain(events).chain([times.to_owned()]);
        template.comments = lines.map(|line| format!("# {line}")).collect();
        Some(template)
    }

    fn with_columns<const N: usize>(names: [&str; N]) -> Self {
        let columns =
            names.map(|name| TemplateColumn { name: name.to_owned(), values: Vec::new() });
        Self { columns: columns.into(), comments: Vec::new() }
    }

    fn add_fields<'a>(
        &mut self,
        fields: impl IntoIterator<Item = &'a Field>,
        vocabulary: &Vocabulary,
    ) {
        for field in fields {
            let values = match field.ty {
                Type::YesNo => vec!["yes".to_owned(), "no".to_owned()],
                Type::Choice(choice) => {
                    vocabulary.choices[choice].names().map(String::from).collect()
                }
                _ => Vec::new(),
            };
            if self.columns.iter().all(|column| column.name != field.column) {
                self.columns.push(TemplateColumn { name: field.column.clone(), values });
            }
        }
    }
}
