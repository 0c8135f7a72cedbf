//! A row of cells, and two buffers that hold copies of rows.

/// The cells of a row. Cell `n` lies between `bounds[n]` and the byte before `bounds[n + 1]`.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    text: &'a str,
    bounds: &'a [u32],
}

impl<'a> Row<'a> {
    #[inline]
    pub fn new(text: &'a str, bounds: &'a [u32]) -> Self {
        Self { text, bounds }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.bounds.len().saturating_sub(1)
    }

    /// Empty past the row's end.
    #[inline]
    pub fn cell(&self, position: usize) -> &'a str {
        match self.span(position) {
            (_, 0) => "",
            (start, length) => self.text.get(start..start + length).unwrap_or_default(),
        }
    }

    /// Where a cell starts, and its length.
    #[inline(always)]
    fn span(&self, position: usize) -> (usize, usize) {
        match self.bounds.get(position..position.wrapping_add(2)) {
            Some(&[start, next]) => (start as usize, (next - start - 1) as usize),
            _ => (0, 0),
        }
    }

    /// All the text from a cell's start on, and the cell's length. The bytes past the cell let a
    /// caller load eight at once.
    #[inline(always)]
    pub fn bytes(&self, position: usize) -> (&'a [u8], usize) {
        let (start, length) = self.span(position);
        (self.text.as_bytes().get(start..).unwrap_or_default(), length)
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width()).map(move |position| self.cell(position))
    }

    pub fn is_blank(&self) -> bool {
        let blank = |c: char| c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{feff}');
        self.cells().all(|cell| cell.chars().all(blank))
    }
}

/// A row put together cell by cell.
#[derive(Debug, Default)]
pub struct RowBuffer {
    text: String,
    bounds: Vec<u32>,
}

impl RowBuffer {
    pub fn clear(&mut self) {
        self.text.clear();
        self.bounds.clear();
        self.bounds.push(0);
    }

    #[inline(always)]
    pub fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.text.push('\0');
        self.bounds.push(self.text.len() as u32);
    }

    pub fn row(&self) -> Row<'_> {
        Row { text: &self.text, bounds: &self.bounds }
    }
}

/// Copies of rows of one width, to be read column by column.
#[derive(Debug, Default)]
pub struct RowStack {
    text: String,
    bounds: Vec<u32>,
    width: usize,
    rows: usize,
}

impl RowStack {
    #[inline(always)]
    pub fn push(&mut self, row: Row<'_>) {
        let (Some(&first), Some(&last)) = (row.bounds.first(), row.bounds.last()) else { return };
        let shift = (self.text.len() as u32).wrapping_sub(first);
        self.text.push_str(&row.text[first as usize..last as usize - 1]);
        self.bounds.extend(row.bounds.iter().map(|bound| bound.wrapping_add(shift)));
        (self.width, self.rows) = (row.width(), self.rows + 1);
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Pads the text, so that eight bytes can be read wherever a cell starts.
    pub fn pad(&mut self) {
        self.text.push_str("        ");
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.bounds.clear();
        self.rows = 0;
    }

    pub fn row(&self, number: usize) -> Row<'_> {
        Row { text: &self.text, bounds: &self.bounds[number * (self.width + 1)..][..=self.width] }
    }

    /// Each cell of a column: the eight bytes from its start on, and its length.
    #[inline(always)]
    pub fn column(&self, position: usize) -> impl Iterator<Item = ([u8; 8], u32)> {
        self.bounds.chunks_exact(self.width + 1).map(move |row| {
            let (start, next) = (row[position], row[position + 1]);
            let bytes = self.text.as_bytes().get(start as usize..start as usize + 8);
            (bytes.and_then(|bytes| bytes.try_into().ok()).unwrap_or_default(), next - start - 1)
        })
    }
}
