//! The ids by which one part of the IR refers to another.

use super::{Allocation, Check, Choice, Clause, Definition, Field, Input, Kind, Reading};
use super::{Notice, Table, TableColumn, Version};
use crate::model::id::id;

id! {
    /// A position in [`super::Rulebook::files`].
    FileId
}
id! {
    /// A position in [`super::Rulebook::versions`].
    VersionId for Version
}
id! {
    /// A position in [`super::Rulebook::notices`].
    NoticeId for Notice
}
id! {
    /// Tells apart the product lists that a rulebook has had.
    CatalogueId for crate::model::products::Catalogue
}
id! {
    /// A position in [`super::Vocabulary::kinds`].
    KindId for Kind
}
id! {
    /// A position in [`Kind::fields`], or in [`super::Vocabulary::product`].
    FieldId for Field
}
id! {
    /// A position in [`super::Vocabulary::choices`].
    ChoiceId for Choice
}
id! {
    /// A position in [`super::Vocabulary::groups`]: the deal, say, and not any one deal.
    GroupingId for super::Group
}
id! {
    /// A position in [`super::Provisions::keys`].
    KeysId for super::Keys
}
id! {
    /// A position in [`super::Provisions::clauses`].
    ClauseId for Clause
}
id! {
    /// A position in [`Clause::checks`].
    CheckId for Check
}
id! {
    /// A position in [`super::Provisions::definitions`].
    DefinitionId for Definition
}
id! {
    /// A position in [`super::Provisions::readings`].
    ReadingId for Reading
}
id! {
    /// A position in [`super::Provisions::tables`].
    TableId for Table
}
id! {
    /// A position in [`Table::columns`].
    TableColumnId for TableColumn
}
id! {
    /// A position in [`super::Provisions::allocations`].
    AllocationId for Allocation
}
id! {
    /// A position in [`Allocation::inputs`].
    InputId for Input
}
id! {
    /// Tells a search from the others of its version; below [`super::Provisions::lookups`].
    SearchId
}
id! {
    /// A subject, a parameter or a search's candidate; below [`super::MOST_VARIABLES`].
    VariableId
}

impl FileId {
    /// For a text that is read on its own, apart from any folder.
    pub const ONLY: Self = Self::new(0);
}

/// A column of any of a version's tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ColumnId {
    pub table: TableId,
    pub column: TableColumnId,
}

impl GroupingId {
    /// The group by which reports are sorted and findings named.
    pub const FIRST: Self = Self::new(0);
}

impl VersionId {
    pub const FIRST: Self = Self::new(0);
}

impl VariableId {
    /// The subject of a check or a table, or the first parameter of a definition.
    pub const SUBJECT: Self = Self::new(0);
    /// In a check with `judge each`, the event being judged.
    pub const JUDGED: Self = Self::new(1);
}
