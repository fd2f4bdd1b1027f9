#include "server/pictures/html.h"

#include <fmt/core.h>

#include <algorithm>

#include "proto/io/intake/quoting.h"
#include "proto/result/quantities.h"

namespace roacert::picture {
namespace {

constexpr std::string_view kStyle = R"(
body { font: 15px/1.5 system-ui, Helvetica, Arial, sans-serif; color: #1b1f24; background: #fff;
       max-width: 760px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; line-height: 1.25; margin: .1rem 0 .9rem; }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .5rem; border-bottom: 1px solid #d0d5db; break-after: avoid; }
small, footer, figcaption { color: #5c6570; font-size: .88rem; }
footer { margin-top: 2rem; }
.verdict { border-left: 8px solid var(--ink); background: var(--wash); padding: .7rem 1rem; margin: 0; }
.verdict strong { display: block; font-size: 1.15rem; }
.proved { --ink: #0072B2; --wash: #e6f1f7; }
.seen { --ink: #8fd1bd; }
.open { --ink: #c3c9d0; --wash: #f3f5f7; }
.refuted { --ink: #D55E00; --wash: #fbeee5; }
.bar { display: flex; height: 1.2rem; margin-top: .2rem; gap: 1px; }
.bar span { background: var(--ink); min-width: 2px; }
.keys { display: flex; flex-wrap: wrap; gap: 0 1.2rem; margin: .2rem 0 .9rem; font-size: .88rem; }
.keys span::before { content: ""; display: inline-block; width: .7rem; height: .7rem; margin-right: .35rem; background: var(--ink); }
* { print-color-adjust: exact; -webkit-print-color-adjust: exact; }
ul { padding-left: 1.3rem; }
table { border-collapse: collapse; width: 100%; margin: .8rem 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .25rem .8rem .25rem 0; border-bottom: 1px solid #e4e7eb; }
.table { overflow-x: auto; }
h1, li, .verdict, td:last-child { overflow-wrap: anywhere; }
tr, figure { break-inside: avoid; }
pre { background: #f3f5f7; padding: .6rem .8rem; font-size: .85rem; white-space: pre-wrap; overflow-wrap: anywhere; }
figure { margin: 1.2rem 0; }
svg { max-width: 100%; height: auto; }
@media screen and (max-width: 600px) {
  table { font-size: .85rem; }
  .wide thead, .wide td:empty { display: none; }
  .wide tr { display: flex; flex-wrap: wrap; padding: .25rem 0; border-bottom: 1px solid #e4e7eb; }
  .wide td { border: 0; padding: 0 .8rem 0 0; overflow-wrap: anywhere; }
  .wide td:first-child { font-weight: bold; width: 100%; }
  .wide td + td::before { content: attr(data-name) ": "; color: #5c6570; }
}
@page { margin: 16mm; }
@media print { body { margin: 0 auto; font-size: 10pt; } svg { display: block; max-width: 74%; margin: auto; } }
)";

}  // namespace

void Page::element(std::string_view tag, std::string_view words) {
  body_ += fmt::format("<{0}>{1}</{0}>\n", tag, markup_text(words));
}

void Page::banner(std::string_view kicker, std::string_view title, std::string_view answer,
                  std::string_view headline, std::string_view summary) {
  body_ += fmt::format(
      "<header><small>{}</small><h1>{}</h1>\n<p class='verdict {}'><strong>{}</strong> {}</p></header>\n",
      markup_text(kicker), markup_text(title), markup_text(answer), markup_text(headline),
      markup_text(summary));
}

void Page::bar(std::string_view caption, const std::vector<Stretch>& stretches) {
  if (stretches.empty()) return;
  std::string parts;
  std::string keys;
  for (const Stretch& stretch : stretches) {
    const std::string kind = markup_text(stretch.kind);
    parts += fmt::format("<span class='{}' style='width:{:.2f}%'></span>", kind, 100 * stretch.share);
    keys += fmt::format("<span class='{}'>{}</span> ", kind, markup_text(stretch.words));
  }
  element("small", caption);
  body_ += fmt::format("<div class='bar' aria-hidden='true'>{}</div>\n<p class='keys'>{}</p>\n", parts, keys);
}

void Page::heading(std::string_view words) {
  element("h2", words);
}

void Page::paragraph(std::string_view words) {
  element("p", words);
}

void Page::code(std::string_view text) {
  element("pre", text);
}

void Page::list(const std::vector<std::string>& items) {
  body_ += "<ul>\n";
  for (const std::string& item : items) element("li", item);
  body_ += "</ul>\n";
}

void Page::table(const Row& header, const std::vector<Row>& rows) {
  if (rows.empty()) return;
  // On a phone, a table of many or long cells becomes a list, with its column's name before each cell.
  constexpr size_t kPhoneCharacters = 36;
  size_t characters = 0;
  for (size_t column = 0; column < header.size(); ++column) {
    size_t longest = header[column].size();
    for (const Row& row : rows) longest = std::max(longest, row.at(column).size());
    characters += longest;
  }
  body_ +=
      characters > kPhoneCharacters ? "<div class='table wide'><table>\n" : "<div class='table'><table>\n";
  if (!header.empty()) {
    body_ += "<thead><tr>";
    for (const std::string& cell : header) element("th", cell);
    body_ += "</tr></thead>\n";
  }
  for (const Row& row : rows) {
    body_ += "<tr>";
    for (size_t k = 0; k < row.size(); ++k) {
      if (header.empty()) {
        element(k == 0 ? "th" : "td", row[k]);
      } else {
        body_ += fmt::format("<td data-name='{}'>{}</td>\n", markup_text(header.at(k)), markup_text(row[k]));
      }
    }
    body_ += "</tr>\n";
  }
  body_ += "</table></div>\n";
}

void Page::entries(const Words::Entries& entries) {
  Rows rows;
  for (const auto& [label, text] : entries) rows.push_back({label, text});
  table({}, rows);
}

void Page::table(const Words::Table& words) {
  Row header;
  for (const std::string& cell : words.header)
    header.push_back(cell.starts_with("rad/") ? cell : capitalised(cell));
  table(header, words.rows);
  if (!words.rows.empty() && !words.note.empty()) element("small", words.note);
}

void Page::figure(std::string_view svg, std::string_view caption) {
  body_ += fmt::format("<figure>{}<figcaption>Figure {}. {}</figcaption></figure>\n", svg, ++figures_,
                       markup_text(caption));
}

std::string Page::finish(std::string_view title, std::string_view footer) const {
  return fmt::format(
      "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'/>\n"
      "<meta name='viewport' content='width=device-width, initial-scale=1'/>\n"
      "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src "
      "'unsafe-inline'\"/>\n"
      "<title>{}</title>\n<style>{}</style>\n</head>\n<body>\n{}<footer>{}</footer>\n</body>\n</html>\n",
      markup_text(title), kStyle, body_, markup_text(footer));
}

}  // namespace roacert::picture
