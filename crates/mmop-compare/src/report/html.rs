//! `report.html`: one page, with no script and nothing to fetch.

use super::escape::html;
use super::plots::{Gallery, Plot, Section};
use super::table::Table;
use super::verdict::verdict;
use super::words;
use crate::analysis::Analysis;
use crate::stored::Manifest;

const STYLE: &str = include_str!("style.css");

pub fn page(
    manifest: &Manifest,
    analysis: &Analysis,
    tables: &[Table],
    gallery: &Gallery,
) -> String {
    let design = analysis.design;
    let mut headline = verdict(analysis);
    let rest = headline.split_off(1);
    let verdict = [
        paragraphs("failure", words::failed(design, analysis.records)),
        paragraphs("verdict", headline),
        panels("small", &gallery.rankings),
        paragraphs("plain", rest),
        paragraphs("note", super::account(design)),
    ];
    let mut sections = vec![("Verdict", verdict.concat())];
    sections.extend(
        gallery
            .sections
            .iter()
            .map(|section| (section.title, pictures(section))),
    );
    sections.push(("Tables", tables.iter().map(Table::html).collect()));
    sections.push(("Method", paragraphs("plain", words::method(design))));
    sections.push(("How to repeat it", repeat(manifest)));

    let (mut links, mut body) = (String::new(), String::new());
    for (index, (title, content)) in sections.iter().enumerate() {
        links += &format!("<a href=\"#part-{index}\">{title}</a> ");
        body += &format!("<h2 id=\"part-{index}\">{title}</h2>\n{content}");
    }
    let title = html(&words::title(design));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <h1>{title}</h1>\n<nav>{links}</nav>\n<main>\n{body}</main>\n</body>\n</html>\n"
    )
}

fn paragraphs(class: &str, lines: Vec<String>) -> String {
    lines
        .iter()
        .map(|line| format!("<p class=\"{class}\">{}</p>\n", html(line)))
        .collect()
}

fn panels(class: &str, plots: &[Plot]) -> String {
    let plots: String = plots.iter().map(|plot| plot.svg.as_str()).collect();
    format!("<div class=\"plots {class}\">\n{plots}</div>\n")
}

fn pictures(section: &Section) -> String {
    let mut content = paragraphs("note", vec![section.note.clone()]);
    for (index, (heading, plots)) in section.groups.iter().enumerate() {
        // One problem shows what the rest are, and keeps the tables within reach.
        let open = if index == 0 { " open" } else { "" };
        content += &match heading {
            Some(heading) => format!(
                "<details{open}><summary>{}</summary>\n{}</details>\n",
                html(heading),
                panels("small", plots)
            ),
            None => panels("wide", plots),
        };
    }
    content
}

fn repeat(manifest: &Manifest) -> String {
    let design = &manifest.design;
    let plan = design.plan_file();
    let data = if plan.lines().any(|line| line.starts_with("instances = ")) {
        " --cec2013-data DIR"
    } else {
        ""
    };
    let origin = format!(
        "The trials were run with seed {} by mmop-compare {}, in a program whose hash is {}. \
         This plan is saved beside the report as repeat.toml. If it names an optimizer or a \
         problem of your own, run the program that defines it.",
        design.seed, manifest.release, manifest.build
    );
    format!(
        "{}<pre>cargo xtask compare --config repeat.toml{data}</pre>\n<pre>{}</pre>\n",
        paragraphs("plain", vec![origin]),
        html(&plan)
    )
}
