#include "files.hpp"

namespace proxkit::io::testing {

TEST_CASE_FIXTURE(Files, "a table gives the same names and values however it is punctuated") {
    for (const char* text : {
             "x,y,z\n1234.5,-2,3\n4,0.25,-6000\n",
             "\uFEFFx,y,z\r\n1234.5,-2,3\r\n4,0.25,-6000",
             "x,y,z\r1234.5,-2,3\r4,0.25,-6000\r",
             "x\ty\tz\t\n1234.5\t-2\t3\t\n4\t0.25\t-6000\t\n",
             "x;y;z\n1234,5;-2;3\n;;\n4;0,25;-6000\n;;\n",
             "x;y;z\n1.234,5;-2;3\n4;0,25;-6.000\n",
             "x;y;z\n1\u00A0234,5;\u22122;3\n4;0,25;-6\u202F000\n",
             "x y z\n1234,5 -2 3\n4 0,25 -6000\n",
             "\"x\",\"y\",\"z\"\n\"1,234.5\",\"-2\",\"3\"\n\"4\",\"0.25\",\"-6,000\"\n",
             "x,y,z\n\"1234,5\",-2,3\n4,\"0,25\",-6000\n",
             "  x   y  z\n 1.2345D+03  -2 +3.\n\n   4  .25 -6e3 # dark frame\n",
             "Run 7, March\n\n# by hand\nx, y, z\n1234.5, -2, 3\n4, 0.25, -6000\n",
             "x,y,z\n(mm),-,[s]\n1234.5,-2,3\n4,0.25,-6000\n",
             "sep=|\nx|y|z\n1234.5|-2|3\n4|0.25|-6000\n",
             "# x y z\n1234.5 -2 3\n4 0.25 -6000\n",
             ",x,y,z\n0,1234.5,-2,3\n1,4,0.25,-6000\n",
             ";x;y;z\n;1234.5;-2;3\n;4;0.25;-6000\n",
             "id,x,y,z\nleft,1234.5,-2,3\nright,4,0.25,-6000\n",
         }) {
        INFO(std::string(text));
        const Table table = read_table(put("T.CSV", text));
        CHECK(table.names == std::vector<std::string>{"x", "y", "z"});
        CHECK(table.values.shape() == Shape{2, 3});
        CHECK(values_of(table.values) == Values{1234.5, -2, 3, 4, 0.25, -6000});
    }
}

TEST_CASE_FIXTURE(Files, "text comes out as UTF-8 from UTF-16 and from a Windows code page") {
    const std::string latin = "\xB5m=1\r\nb=2";
    std::string little;
    std::string big;
    for (const char c : latin) {
        little += {c, '\0'};
        big += {'\0', c};
    }
    for (const std::string& bytes : {"\xFF\xFE" + little, "\xFE\xFF" + big, little, big, latin})
        CHECK(read_text(put("a.ini", bytes), notify) == "µm=1\nb=2");
    check_mentions(notices, "Windows-1252");
    CHECK(read_text(put("a.ini", "é\x80")) == "é€");
}

TEST_CASE_FIXTURE(Files, "a spoilt table is refused with its line and column") {
    for (const auto& [text, cause] : std::vector<std::pair<const char*, const char*>>{
             {"1.5,2,3\n\n4,5\n7,8,9\n", "line 3, column 3: the row ends"},
             {"1.5,2,3\n4,5,6,7\n7,8,9\n", "line 2, column 4: the row has 4"},
             {"1,2,3\n4,,6\n", "line 2, column 2: the cell is empty"},
             {"1\t2\t3\n4\t\t6\n", "line 2, column 2: the cell is empty"},
             {"a,b,c\n1,2,\n4,5,\n", "line 2, column 3: the cell is empty"},
             {"1,2,3\n#DIV/0!,5,6\n", "line 2, column 1: '#DIV/0!'"},
             {"1 2 3\n4 5 #N/A\n", "line 2, column 3: '#N/A'"},
             {"about 1,2,3\n4,5,6\n", "line 1, column 1: 'about 1'"},
             {"n/a\n1\n2\n", "line 1, column 1: 'n/a'"},
             {"a,b\n1.5,2\nTotal,2\n", "line 3, column 1: 'Total'"},
             {"1,5;2,5\n3.5;4\n", "line 2, column 1: '3.5'"},
             {"1e999\n1\n", "line 1, column 1: '1e999'"},
             {"a,b\n", "no row of numbers"},
             {"", "empty"},
         })
        check_mentions(refusal("t.csv", text), cause);
}

TEST_CASE_FIXTURE(Files, "a comma that can be read in two ways is never read silently") {
    check_mentions(refusal("t.txt", "1,234\t5\n6\t7\n"), "decimals or thousands");
    check_mentions(refusal("t.csv", "signal\n1,5\n2,25\n"), "sep=");
    check_mentions(refusal("t.csv", "1,5\n2\n"), "sep=");
    CHECK(values_of(read("t.csv", "1,5\n2,25\n")) == Values{1, 5, 2, 25});
    check_mentions(notices, "decimal comma");
    CHECK(values_of(read("t.csv", "1,5\n2,05\n")) == Values{1.5, 2.05});
    check_mentions(notices, "decimal comma");
    CHECK(values_of(read("t.csv", "1,234;5\n6;7\n")) == Values{1.234, 5, 6, 7});
    check_mentions(notices, "read as 1.234");
    CHECK(values_of(read("t.csv", "sep=;\n1,5\n2,25\n")) == Values{1.5, 2.25});
    CHECK(values_of(read("t.csv", "on,off\n1,5\n2,25\n")) == Values{1, 5, 2, 25});
    CHECK(notices.empty());
}

TEST_CASE_FIXTURE(Files, "one row or column is a vector, unless a matrix is asked for") {
    CHECK(read("t.txt", "1 2 3\n").shape() == Shape{3});
    CHECK(std::get<Array>(read_matrix(path("t.txt"))).shape() == Shape{1, 3});
    CHECK(read("t.txt", "1\n2\n").shape() == Shape{2});
}

TEST_CASE_FIXTURE(Files, "a column is picked by its name or its number") {
    const std::string file = put("t.csv", "age,Y,bmi\n1,2,3\n4,5,6\n");
    for (const std::string column : {"Y", "y", "2"}) {
        const Dataset data = read_dataset(file, column);
        CHECK(values_of(data.response) == Values{2, 5});
        CHECK(values_of(std::get<Array>(data.features)) == Values{1, 3, 4, 6});
        CHECK(data.names == std::vector<std::string>{"age", "bmi"});
    }
    CHECK(values_of(read_array(file + ":bmi")) == Values{3, 6});
    check_mentions(error_of([&] { read_dataset(file, "z"); }), "age, Y, bmi");
    check_mentions(error_of([&] { read_dataset(put("t.csv", "y,y\n1,2\n"), "y"); }), "several");
}

TEST_CASE_FIXTURE(Files, "LIBSVM gives sparse features and its labels") {
    const Dataset data =
        read_dataset(put("samples", "-1\n+1 3:2.5 1:4 # note\n2 qid:7 2:-1\n"), "");
    CHECK(values_of(to_dense(std::get<SparseMatrix>(data.features))) ==
          Values{0, 0, 0, 4, 0, 2.5, 0, -1, 0});
    CHECK(values_of(data.response) == Values{-1, 1, 2});
    CHECK(values_of(read_array(path("samples:labels"))) == Values{-1, 1, 2});
    CHECK(values_of(read("samples", "1 0:5 1:6\n")) == Values{5, 6});
    check_mentions(notices, "from 0");
    check_mentions(refusal("samples", "1 1:2\n1 2:1 2:3\n"), "line 2: index 2 appears twice");
    check_mentions(refusal("samples", "1 1:2\n1 2:x\n"), "line 2: '2:x'");
}

TEST_CASE_FIXTURE(Files, "Matrix Market mirrors each kind of symmetry") {
    const auto matrix = [&](const std::string& rest) {
        return values_of(read("a.mtx", "%%MatrixMarket matrix " + rest));
    };
    CHECK(matrix("array real general\n2 3\n1\n2\n3\n4\n5\n6\n") == Values{1, 3, 5, 2, 4, 6});
    CHECK(matrix("array integer symmetric\n2 2\n1\n2\n3\n") == Values{1, 2, 2, 3});
    CHECK(matrix("array real skew-symmetric\n2 2\n5\n") == Values{0, -5, 5, 0});
    CHECK(matrix("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n") == Values{1, 1, 1, 0});
    CHECK(matrix("coordinate real general\n1 2 2\n1 2 3\n1 2 4\n") == Values{0, 7});
    CHECK(matrix("coordinate complex hermitian\n2 2 1\n2 1 3 4\n") ==
          Values{0, 0, 3, -4, 3, 4, 0, 0});
    for (const auto& [rest, cause] : std::vector<std::pair<std::string, const char*>>{
             {"general\n2 2 1\n0 1 5\n", "line 3: row 0 is outside 1 to 2"},
             {"general\n2 2 2\n1 1 5\n", "cut short"},
             {"general\n2 2 1\n1 1 5\n2 2 5\n", "line 4: there are more entries"},
             {"symmetric\n2 2 2\n2 1 5\n1 2 5\n", "one triangle"},
         })
        check_mentions(refusal("a.mtx", "%%MatrixMarket matrix coordinate real " + rest), cause);
}

} // namespace proxkit::io::testing
