//! A table, and its form in each format.

use comfy_table::{CellAlignment, presets};
use mmop_metrics::Estimate;

use super::{escape, words};

/// The class of a figure that is quoted from a publication rather than measured.
const QUOTED: &str = "quoted";
const ESTIMATE: &str =
    r"\def\estimate#1#2{\begin{tabular}[t]{@{}r@{}}#1\\[-3pt]{\scriptsize #2}\end{tabular}}";

/// The first row is the header, and the first cell of each row is its name.
pub struct Table {
    pub title: String,
    pub note: String,
    pub kind: Kind,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Figures,
    /// Figures that a page folds away.
    Detail,
    /// Words, whose last column is long enough to wrap.
    Prose,
}

#[derive(Clone, Default)]
pub struct Cell {
    text: String,
    /// An interval, which needs no escaping.
    interval: Option<String>,
    /// Its class in the style sheet.
    class: Option<&'static str>,
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    pub fn quoted(text: impl Into<String>) -> Self {
        Self::text(text).of_class(QUOTED)
    }

    pub fn of_class(self, class: &'static str) -> Self {
        Self {
            class: Some(class),
            ..self
        }
    }

    pub fn estimate(estimate: Estimate, decimals: usize) -> Self {
        Self {
            interval: words::interval(estimate, decimals),
            ..Self::text(words::decimal(estimate.value(), decimals))
        }
    }

    pub fn has_interval(&self) -> bool {
        self.interval.is_some()
    }

    fn show(&self, escape: fn(&str) -> String, wrap: impl Fn(&str) -> String) -> String {
        escape(&self.text) + &self.interval.as_deref().map(wrap).unwrap_or_default()
    }
}

pub fn row(name: Cell, cells: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
    std::iter::once(name).chain(cells).collect()
}

pub fn transposed(rows: &[Vec<Cell>]) -> Vec<Vec<Cell>> {
    let column = |index: usize| rows.iter().map(|row| row[index].clone()).collect();
    (0..rows[0].len()).map(column).collect()
}

impl Table {
    fn lines(&self, show: impl Fn(&Cell) -> String) -> Vec<Vec<String>> {
        self.rows
            .iter()
            .map(|row| row.iter().map(&show).collect())
            .collect()
    }

    /// Without intervals, to fit the width of a terminal.
    pub fn terminal(&self) -> String {
        let mut lines = self.lines(|cell| cell.text.clone());
        for (text, _) in lines[0]
            .iter_mut()
            .zip(&self.rows[0])
            .filter(|(_, cell)| cell.class == Some(QUOTED))
        {
            *text = text.replace(", ", "\n");
        }
        let mut table = comfy_table::Table::new();
        table
            .load_style(presets::NOTHING)
            .set_header(lines.remove(0))
            .add_rows(lines);
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if index == 0 { 0 } else { 2 }, 0));
            if index > 0 {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        format!("{}\n\n{}", self.title, table.trim_fmt())
    }

    pub fn markdown(&self) -> String {
        let mut lines = self.lines(|cell| cell.show(escape::markdown, |range| format!(" {range}")));
        let rule = if self.kind == Kind::Prose {
            "---"
        } else {
            "---:"
        };
        let mut rule = vec![rule.to_owned(); lines[0].len()];
        rule[0] = "---".into();
        lines.insert(1, rule);
        let body: String = lines
            .iter()
            .map(|line| format!("| {} |\n", line.join(" | ")))
            .collect();
        let [title, note] = [&self.title, &self.note].map(|text| escape::markdown(text));
        format!("## {title}\n\n{note}\n\n{body}")
    }

    pub fn latex(&self) -> String {
        // An interval goes under its figure, so that a wide table shrinks less to fit the page.
        let lines = self.lines(|cell| match (escape::latex(&cell.text), &cell.interval) {
            (text, Some(range)) => format!("\\estimate{{{text}}}{{{range}}}"),
            (text, None) => text,
        });
        let columns = match self.kind {
            Kind::Prose => "l".repeat(lines[0].len() - 2) + "p{0.5\\linewidth}",
            _ => "r".repeat(lines[0].len() - 1),
        };
        let lines: Vec<_> = lines
            .iter()
            .map(|line| line.join(" & ") + " \\\\\n")
            .collect();
        let caption = escape::latex(&format!("{}. {}", self.title, self.note));
        format!(
            "\\begin{{table}}[htbp]\n\\centering\n\\caption{{{caption}}}\n\\smallskip\n{ESTIMATE}\n\
             \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\
             \\begin{{tabular}}{{l{columns}}}\n\\toprule\n{}\\midrule\n{}\\bottomrule\n\
             \\end{{tabular}}}}\n\\end{{table}}\n",
            lines[0],
            lines[1..].concat(),
        )
    }

    pub fn html(&self) -> String {
        let [title, note] = [&self.title, &self.note].map(|text| escape::html(text));
        let prose = if self.kind == Kind::Prose {
            " prose"
        } else {
            ""
        };
        let mut html = format!(
            "<p class=\"note\">{note}</p>\n\
             <div class=\"scroll{prose}\" tabindex=\"0\" role=\"region\" aria-label=\"{title}\"><table>\n"
        );
        for (row, cells) in self.rows.iter().enumerate() {
            html += "<tr>";
            for (column, cell) in cells.iter().enumerate() {
                let (tag, scope) = match (row, column) {
                    (0, _) => ("th", " scope=\"col\""),
                    (_, 0) => ("th", " scope=\"row\""),
                    _ => ("td", ""),
                };
                let class = cell
                    .class
                    .map_or(String::new(), |class| format!(" class=\"{class}\""));
                let text = cell.show(escape::html, |range| format!("<small>{range}</small>"));
                html += &format!("<{tag}{scope}{class}>{text}</{tag}>");
            }
            html += "</tr>\n";
        }
        html += "</table></div>\n";
        match self.kind {
            Kind::Detail => format!("<details><summary>{title}</summary>\n{html}</details>\n"),
            _ => format!("<h3>{title}</h3>\n{html}"),
        }
    }
}
