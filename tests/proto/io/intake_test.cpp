#include "proto/io/intake/intake.h"

#include "tests/support.h"

namespace roacert {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Cases = std::vector<std::pair<std::string, std::string>>;

/// For text in Latin-1.
std::string widened(const std::string& text, size_t width, bool big_endian) {
  std::string bytes;
  for (const char c : text)
    bytes += big_endian ? std::string(width - 1, '\0') + c : c + std::string(width - 1, '\0');
  return bytes;
}

TEST(Text, ReadsEveryEncodingAlike) {
  const std::string latin = "a: 40\xB0\r\nb\rc";
  for (const std::string& bytes :
       {latin, std::string("\uFEFFa: 40\u00B0\nb\nc"), "\xFF\xFE" + widened(latin, 2, false),
        widened(latin, 2, false), "\xFE\xFF" + widened(latin, 2, true), widened(latin, 2, true),
        widened(latin, 4, false), widened(latin, 4, true)}) {
    EXPECT_EQ(decode_text(bytes), "a: 40\u00B0\nb\nc");
  }
  EXPECT_EQ(decode_text("\x96 5"), "\u2013 5");
}

TEST(Text, NamesWhatIsNotText) {
  EXPECT_THAT(refusal_of([] { decode_text("name: \xCA\xF0\xFB\xEB\xEE"); }), HasSubstr("unknown encoding"));
  EXPECT_THAT(refusal_of([] { decode_text("name: \u00E9t\xE9"); }), HasSubstr("mixes two"));
  EXPECT_THAT(refusal_of([] { decode_text("PK\3\4..."); }), HasSubstr("spreadsheet"));
  EXPECT_THAT(refusal_of([] { decode_text("\xFF\xFE{"); }), HasSubstr("UTF-16LE"));
  EXPECT_THAT(refusal_of([] { decode_text(std::string("abc\nd\0", 6)); }), HasSubstr("line 2 holds a NUL"));
  EXPECT_THAT(refusal_of([] { read_bytes(ROACERT_SOURCE_DIR "/absent"); }), HasSubstr("No such file"));
  EXPECT_THAT(refusal_of([] { read_bytes(ROACERT_SOURCE_DIR); }), HasSubstr("directory"));
  EXPECT_THAT(refusal_of([] { read_bytes(ROACERT_SOURCE_DIR "/CMakeLists.txt", 10); }), HasSubstr("limit"));
}

TEST(Document, ReadsEveryDialectAlike) {
  for (const char* text : {
           R"({"a": [-0.10, 2], "s": "x//y,]", "t": true})",
           "// note\n{\"a\": [-0.10, 2,], /* \" */ \"s\": \"x//y,]\", # more\n \"t\": true,\n}",
           "{\"a\":\u00A0[\u22120.10, 2], \"s\": \"x//y,]\", \"t\": true}",
           "# note\n---\na:\n  - -.10\n  - +2.\ns: x//y,]\nt: True\n...\n",
           "```yaml\na:\u00A0[-0.10, 2]\ns: x//y,]\nt: true\n```\n",
           "\"a\": [-0.10, 2]\n\"s\": \"x//y,]\"\nt: true",
           "{a: [\u22120.10, 02], s: 'x//y,]', t: true}",
       }) {
    EXPECT_EQ(read_document(text).dump(), R"({"a":[-0.10,2],"s":"x//y,]","t":true})") << text;
  }
}

TEST(Document, KeepsYamlScalarsAsTyped) {
  EXPECT_EQ(read_document("y: [n, on, '1', 1e-3, 0x10, 1:30, 1e999, ~]\n1: 40 deg").dump(),
            R"({"y":["n","on","1",1e-3,"0x10","1:30","1e999",null],"1":"40 deg"})");
  EXPECT_EQ(read_document("a: &x {k: 1, l: 2}\nb: {<<: *x, l: 3}").at("b").dump(), R"({"l":3,"k":1})");
}

TEST(Document, NamesTheCause) {
  std::string doubling = "a0: &a0 [1, 1]\n";
  for (int i = 1; i < 40; ++i) {
    doubling += "a" + std::to_string(i) + ": &a" + std::to_string(i) + " [" +
                repeated("*a" + std::to_string(i - 1) + ",", 2) + "]\n";
  }
  for (const auto& [text, cause] : Cases{
           {" // nothing\n", "empty"},
           {"{\"a\": 1,\n\"b\": 2 3}", "line 2"},
           {"{\"a\": [,]}", "not valid JSON"},
           {"{\"a\": 1} /* open", "never closed"},
           {"{\u201Ca\u201D: 1}", "typographic quotation"},
           {"[" + repeated("0,", 1'300'001) + "0]", "values at most"},
           {"a: 1\na: 2", "line 2 of the YAML: the key \"a\" is given twice"},
           {"a: 1\n---\na: 2", "more than one document"},
           {"a:\n\tb: 1", "line 2 is indented with a tab"},
           {"name: \"open\nenvelope: 1\n", "never closed"},
           {"a: !!python/object x", "tag"},
           {"a: {u: sat(x, -1, 1)}", "\"-1\" has no value; inside { } a comma ends a value"},
           {"a: &x [*x]", "its own anchor"},
           {"a: " + std::string(1000, '[') + std::string(1000, ']'), "64 levels"},
           {doubling, "expands past the limit"},
       }) {
    const std::string& bytes = text;
    EXPECT_THAT(refusal_of([&] { read_document(bytes); }), HasSubstr(cause)) << text.substr(0, 80);
  }
}

std::string flat(const std::string& bytes) {
  const Table table = read_table(bytes);
  std::string text;
  for (const std::string& name : table.header) text += name + "|";
  for (const Table::Row& row : table.rows) {
    for (const std::string& cell : row.cells) text += cell + "|";
  }
  return text;
}

TEST(Table, ReadsEverySavedFormAlike) {
  for (const char* text : {
           "a,b\n-0.5,1200\n1.125,3\n",
           "\uFEFFa;b\r\n\u22120,5;1200\r\n1,125;3",
           "sep=;\na;b;;\n-0,5;1\u00A0200;;\n;;;\n1,125;3;;\n",
           "Gains; tuned, 2024\n\n a , b \n\n-0.5, 1200\n# second\n1.125, 3\n\n",
           "Exported by,me\nRuns,\na,b\n-0.5,1200\n1.125,3\n",
           "a\tb\n-0,5\t1200\n1,125\t3\n",
           "\"a\",\"b\"\n\"-0,5\",\"1200\"\n\"1,125\",\"3\"\n",
           "# a,b\n-0.5,1200\n1.125,3\n",
           "# a b\n-0.5 1200\n1.125 3\n",
           "Gains\n      a     b\n   -0.5  1200\n  1.125     3\n",
           ",a,b\n0,-0.5,1200\n1,1.125,3\n",
       }) {
    EXPECT_EQ(flat(text), "a|b|-0.5|1200|1.125|3|") << text;
  }
  EXPECT_EQ(flat("Points\nx\n0,5\n-1,250\n"), "x|0.5|-1.250|");
  EXPECT_EQ(flat("name;a\n\"1,5 \"\"x\"\";\";1.234,5 ms\nb;pi/4\nc;\n"),
            "name|a|1,5 \"x\";|1234.5 ms|b|pi/4|c||");
  EXPECT_EQ(flat("a,b\n"), "a|b|");
  EXPECT_EQ(flat("delta max\n30 deg\n"), "delta max|30 deg|");
  EXPECT_EQ(flat("Title\na,b,c,d\n-,1/s,s,[deg]\n1,2,3,4\n"), "a|b (1/s)|c (s)|d [deg]|1|2|3|4|");
  EXPECT_EQ(read_table("title\n\na,b\n\n1,2\n").rows[0].line, 5U);
}

TEST(Table, NamesWhatIsAmbiguousOrBroken) {
  for (const auto& [text, cause] : Cases{
           {"a;b\n0,5;1.200\n", "line 2: the \".\" of 1.200"},
           {"a,b\n0.5,\"1,200\"\n", "line 2: the \",\" of 1,200"},
           {"a,b\n1,\"1,200\"\n", "line 2: the \",\" of 1,200"},
           {"a,b\n0,5,1,5\n", "line 2: cell 3 has no name"},
           {"a,b\n1,2\n3\n", "line 3: it ends after cell 1"},
           {"1,2\n3,4\n", "header"},
           {"a,b\n1,(0.1)\n", "line 2: a number in brackets"},
           {"a,b\n\"1,2\n", "line 2: a quotation mark is never closed"},
           {"\n\n", "empty"},
       }) {
    const std::string& bytes = text;
    EXPECT_THAT(refusal_of([&] { read_table(bytes); }), HasSubstr(cause)) << text;
  }
}

TEST(Table, TakesNoDateForArithmetic) {
  for (const char* date : {"01/02/2024", "2024-01-02", "1/2/24"}) {
    EXPECT_THAT(refusal_of([&] { cell_value(date, ""); }), HasSubstr("is a date"));
  }
  EXPECT_EQ(cell_value("1/2", "deg"), "1/2 deg");
  EXPECT_EQ(cell_value("-1e-3", ""), "-1e-3");
  EXPECT_THAT(refusal_of([] { cell_value("30 deg", "deg"); }), HasSubstr("in the heading already"));
}

TEST(Table, PartsAUnitFromItsHeading) {
  const auto [name, unit] = split_heading("delta max [deg]");
  EXPECT_THAT((std::vector{name, unit}), ElementsAre("delta max", "deg"));
  EXPECT_EQ(split_heading("k(p").name, "k(p");
}

}  // namespace
}  // namespace roacert
