//! Gives a name new words in every file and version, so that the rules mean what they did.

use std::collections::BTreeMap;

use super::mentions::{Alias, Mention, Scope, Sort};
use super::references::{Name, plural};
use super::{Analysis, Edit};
use crate::language::folder::Folder;
use crate::language::syntax::{Examples, tidy};
use crate::model::error::{Error, Result};
use crate::model::ir::{FileId, Span, citation_parts, citation_start, is_under};
use crate::model::values::with_article;
use crate::model::words::{name_key, same_name};

impl Analysis {
    /// The words that a rename at this place would replace.
    pub fn renamable(&self, file: FileId, offset: usize) -> Result<Span> {
        self.name_to_rename(file, offset).map(|(_, mention)| mention.span)
    }

    /// Refuses a name that is taken, or with which the rules would not compile.
    pub fn rename(&self, file: FileId, offset: usize, new: &str) -> Result<Vec<Edit>> {
        let (name, _) = self.name_to_rename(file, offset)?;
        let typed = tidy(new);
        let is_after_the = matches!(name.sort, Sort::Constant | Sort::Local);
        let new = typed.strip_prefix("the ").filter(|_| is_after_the).unwrap_or(&typed);
        let is_allowed = |c: char| match name.sort {
            Sort::Example => !"\"“”".contains(c),
            Sort::Citation => !"\",#".contains(c),
            _ => c.is_alphanumeric() || " -_.".contains(c),
        };
        if new.is_empty() || !new.chars().all(is_allowed) {
            let help = "use words, with spaces or hyphens between them";
            return Err(Error::new(format!("`{new}` cannot be a name"), help));
        }
        let mut edits = Vec::new();
        for (name, new) in self.with_derived_names(name, new) {
            self.refuse_taken(&name, &new)?;
            edits.extend(self.index().of(&name).flat_map(|it| self.reworded(it, &name, &new)));
        }
        edits.sort_by_key(|edit| edit.span);
        self.refuse_broken(&edits, new)?;
        Ok(edits)
    }

    fn name_to_rename(&self, file: FileId, offset: usize) -> Result<&(Name, Mention)> {
        if self.rules.is_none() {
            let help = "mend their errors first, since a use of the name could be missed";
            return Err(Error::new("the rules do not compile", help));
        }
        let is_ours = |(name, _): &&(Name, Mention)| self.index().of(name).any(|it| it.declares);
        self.index().at(file, offset).filter(is_ours).ok_or_else(|| {
            let help = "put the cursor on a name that a rule file declares";
            Error::new("there is nothing here that can be renamed", help)
        })
    }

    /// A pair names its members for their kind, and a citation is the start of those beneath it.
    fn with_derived_names(&self, name: &Name, new: &str) -> BTreeMap<Name, String> {
        let declared = self.index().of(name).find(|mention| mention.declares);
        let old = declared.map_or("", |mention| self.text(mention.span));
        let mut names = BTreeMap::new();
        if name.sort == Sort::Kind {
            let pairs: Vec<Span> =
                self.symbols.iter().filter(|it| it.is_pair).map(|it| it.item).collect();
            for part in
                self.symbols.iter().filter(|it| it.gloss.is_some() && pairs.contains(&it.item))
            {
                let written = &part.name.text;
                let mut starts = written.match_indices(' ').map(|(at, _)| at + 1).chain([0]);
                if let Some(at) = starts.find(|at| same_name(&written[*at..], old)) {
                    let name = Name { sort: Sort::Fact, key: name_key(written), scope: None };
                    names.insert(name, format!("{}{new}", &written[..at]));
                }
            }
        }
        for (other, mention) in
            self.index().mentions.iter().filter(|(it, _)| it.sort == Sort::Citation)
        {
            let written = self.text(mention.span);
            if name.sort == Sort::Citation && is_under(written, old) {
                let start = citation_start(written, citation_parts(old).count());
                names.insert(other.clone(), format!("{new}{}", &written[start.len()..]));
            }
        }
        names.insert(name.clone(), new.to_owned());
        names
    }

    /// One name taking another's place would compile, and mean something else.
    fn refuse_taken(&self, name: &Name, new: &str) -> Result<()> {
        let key = Name::new(name.sort, new, &Scope::Item(FileId::ONLY, 0)).key;
        let mentions = &self.index().mentions;
        let is_after_the = |sort| matches!(sort, Sort::Constant | Sort::Local | Sort::Kind);
        let clashes = |(other, there): &&(Name, Mention)| {
            let shares_an_item = || self.index().of(name).any(|here| here.scope == there.scope);
            match (name.sort, other.sort) {
                _ if other.key != key || other == name => false,
                (Sort::Local, theirs) => is_after_the(theirs) && shares_an_item(),
                (ours, Sort::Local) => is_after_the(ours) && shares_an_item(),
                (Sort::Value, theirs) => theirs == Sort::Value && there.declares,
                (ours, theirs) => ours == theirs || is_after_the(ours) && is_after_the(theirs),
            }
        };
        match mentions.iter().filter(clashes).min_by_key(|(_, there)| !there.declares) {
            Some((_, there)) => {
                let message =
                    format!("`{new}` already means something, in {}", self.place(there.span));
                Err(Error::new(message, "choose another name"))
            }
            None => Ok(()),
        }
    }

    fn reworded(&self, mention: &Mention, name: &Name, new: &str) -> Vec<Edit> {
        let (span, old) = (mention.span, self.text(mention.span));
        let is_plural = matches!(name.sort, Sort::Kind | Sort::Fact) && name_key(old) != name.key;
        let before = &self.files[span.file].text[..span.start];
        // An example's value is one word, unless it is quoted.
        let is_setting =
            name.sort == Sort::Value && self.is_in_example(span) && !before.ends_with(['"', '“']);
        let text = match (is_plural, is_setting) {
            (true, _) => plural(new),
            (_, true) => new.replace(' ', "-"),
            _ => new.to_owned(),
        };
        let mut edits = vec![Edit { span, text }];
        if let Some(article) =
            ["a", "an"].into_iter().find(|it| before.ends_with(&format!(" {it} ")))
        {
            let (end, wanted) = (span.start - 1, with_article(new));
            let wanted = wanted.split(' ').next().filter(|wanted| *wanted != article);
            let span = Span { start: end - article.len(), end, ..span };
            edits.extend(wanted.map(|wanted| Edit { span, text: wanted.to_owned() }));
        }
        // Event files and product lists still have the old name.
        if let Some(Alias { at, before, after }) = mention.alias.filter(|_| !same_name(old, new)) {
            let old =
                if name.sort == Sort::Fact { old.replace([' ', '-'], "_") } else { old.to_owned() };
            let is_words = old.chars().all(|c| c.is_alphanumeric() || " -_".contains(c));
            let old = if is_words { old } else { format!("\"{old}\"") };
            let span = Span { start: at, end: at, ..span };
            edits.push(Edit { span, text: format!("{before}{old}{after}") });
        }
        edits
    }

    fn is_in_example(&self, span: Span) -> bool {
        let text = &self.files[span.file].text;
        text[super::symbols::item_start(text, span.start)..].starts_with("example")
    }

    fn refuse_broken(&self, edits: &[Edit], new: &str) -> Result<()> {
        let mut contents: BTreeMap<String, Vec<u8>> =
            self.contents.iter().map(|(path, bytes)| (path.clone(), bytes.to_vec())).collect();
        for edits in edits.chunk_by(|a, b| a.span.file == b.span.file) {
            let file = &self.files[edits[0].span.file];
            contents.insert(file.path.clone(), Edit::apply(edits, &file.text).into_bytes());
        }
        let renamed = Folder::new(None, contents.into_iter().collect());
        let Some(problem) =
            renamed.try_compile(Examples::Keep).err().and_then(|mut all| all.drain(..).next())
        else {
            return Ok(());
        };
        let file = problem.span.map(|span| format!(" in {}", renamed.files[span.file].path));
        let message = format!(
            "with `{new}`, the rules would not compile{}: {}",
            file.unwrap_or_default(),
            problem.message
        );
        Err(Error::new(message, "choose another name"))
    }

    fn place(&self, span: Span) -> String {
        let file = &self.files[span.file];
        format!("{}, line {}", file.path, file.position(span.start).0)
    }
}
