// What the studies write, and what they refuse.

#include "output/escape.hpp"
#include "study_folder.hpp"

#include <filesystem>

namespace proxkit::testing {
namespace {

constexpr const char* brief_study = " --ratio 0.5 --tol 0.05 --iterations 4";

std::size_t occurrences(const std::string& text, std::string_view part) {
    std::size_t count = 0;
    for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; at += part.size())
        ++count;
    return count;
}

TEST_CASE_FIXTURE(StudyFolder, "all writes every study, into a page that needs no other file") {
    io::write_array(path("big.npy"), imaging::phantom(16));
    study(std::string("all big.npy a.npy") + brief_study);
    for (const std::string name :
         {"tables", "orders", "inertia", "equivalence", "rates", "schemes"}) {
        CHECK(!rows(name + ".csv").empty());
        check_mentions(bytes("out/" + name + ".tex"), "\\begin{longtable}");
    }
    CHECK(rows("tables.csv").size() == 2);
    CHECK(rows("inertia.csv").back().at("image") == "big.npy");
    CHECK(rows("orders.csv").front().at("image") == "a.npy");

    const std::string page = bytes("out/report.html");
    std::size_t plots = 0;
    for (const auto& file : std::filesystem::directory_iterator(path("out")))
        if (file.path().extension() == ".svg") {
            ++plots;
            CHECK(occurrences(page, bytes("out/" + file.path().filename().string())) == 1);
        }
    CHECK(plots == 1 + 6 + 1 + 2 + 4 + 6);
    CHECK(occurrences(page, "src=") == 2);
    CHECK(occurrences(page, "href=") == occurrences(page, "href='#"));
    for (const std::string number : {"1", "2"})
        check_mentions(
            page, "src='data:image/png;base64," +
                      run("base64 -w0 out/tables-images/" + number + "-preview.png").out + "'");
}

TEST_CASE_FIXTURE(StudyFolder, "with no image, a study draws its own") {
    study("tables --ratio 0.5 --tol 0.1");
    CHECK(rows("tables.csv").size() == 4);
    check_mentions(bytes("out/report.html"), "generated");
}

TEST_CASE_FIXTURE(StudyFolder, "a file's name stays text in HTML, SVG, LaTeX and CSV") {
    io::write_array(path("=a<b>&c_d,e.npy"), image);
    study(std::string("all '=a<b>&c_d,e.npy'") + brief_study);
    for (const std::string file : {"report.html", "schemes-1-error-iterations.svg"}) {
        check_mentions(bytes("out/" + file), "=a&lt;b&gt;&amp;c_d,e.npy");
        CHECK(occurrences(bytes("out/" + file), "<b>") == 0);
    }
    for (const std::string name : {"tables", "orders", "inertia", "equivalence", "rates"}) {
        check_mentions(bytes("out/" + name + ".tex"),
                       R"(=a\textless{}b\textgreater{}\&c\_d{,}e.npy)");
        CHECK(rows(name + ".csv").front().at("image") == "'=a<b>&c_d,e.npy");
    }
}

TEST_CASE("quotes, control characters and stray bytes cannot break a format") {
    CHECK(studies::csv_text("say \"a\"") == R"("say ""a""")");
    CHECK(studies::csv_text("@a\nb") == "'@a?b");
    CHECK(studies::xml_text("'\x01\xff\xc0\xafé\xe2\x82") == "&#39;????é??");
    CHECK(studies::latex_text("\\$5%é图") == R"(\textbackslash{}\$5\%é{[U+56FE]})");
}

TEST_CASE("a logarithmic axis spaces decades evenly, and leaves a gap at a zero") {
    const std::string svg = studies::to_svg(
        {"title",
         {"across"},
         {"up", true},
         {{"a", 0, false, {0, 1, 2, 3, 4}, {1, 10, 0, 10, 100}}, {"b", 1, false, {0, 4}, {0, 0}}}});
    // The axes run from 62 to 442 across, and from 284 up to 34.
    check_mentions(svg, "'M62.0 284.0h0L157.0 159.0M347.0 159.0h0L442.0 34.0'");
    for (const char* label : {">across<", ">up<", ">a<", ">b (always 0)<"})
        check_mentions(svg, label);
}

TEST_CASE_FIXTURE(StudyFolder, "colour becomes gray, and other units become the paper's") {
    const auto [low, high] = std::ranges::minmax(image.values<double>());
    Values unit, counts;
    for (const double value : image.values<double>()) {
        unit.push_back((value - low) / (high - low));
        counts.insert(counts.end(), 3, 255 * value);
    }
    io::write_array(path("unit.npy"), Array(image.shape(), unit));
    io::write_array(path("counts.npy"), Array({12, 12, 3}, counts));
    const Run done = study("tables unit.npy counts.npy --ratio 0.5 --tol 0.001");
    check_mentions(done.err, "counts.npy: the studies take its gray version");
    check_mentions(done.err, "mapped to [0, 1]");
    const auto table = rows("tables.csv");
    CHECK(table.at(0).at("it1") == table.at(1).at("it1"));
}

TEST_CASE_FIXTURE(StudyFolder, "images of one name in two folders are told apart") {
    REQUIRE(run("mkdir d && cp a.npy d").code == 0);
    study("tables a.npy d/a.npy --ratio 0.5 --tol 0.1");
    CHECK(rows("tables.csv").at(1).at("image") == "d/a.npy");
}

TEST_CASE_FIXTURE(StudyFolder, "a bad request is refused before anything is written") {
    put("broken.png", "\x89PNG\r\n\x1a\nnothing");
    put("flat.csv", "1,1\n1,1\n");
    put("gap.csv", "1,nan\n0,1\n");
    put("line.csv", "1\n2\n3\n");
    for (const auto& [arguments, cause] : std::vector<std::pair<std::string, std::string>>{
             {"all a.npy broken.png", "broken.png"},
             {"all a.npy absent.png", "absent.png"},
             {"all a.npy flat.csv", "flat.csv: it is constant"},
             {"all gap.csv", "gap.csv"},
             {"all line.csv", "line.csv: it has shape"},
             {"all a.npy a.npy", "twice"},
             {"table", "Did you mean 'tables'?"},
             {"all --ratio 0.2,40", "--ratio is 40"},
             {"all --tol 0.1,,1", "--tol is '0.1,,1'"},
             {"all --tol 0", "--tol is 0"},
             {"all --alphas 0.1,1", "--alphas is 1"},
             {"all --iterations 0", "--iterations is 0"},
             {"all --sigma 5 --tau 1", "--tau 1"},
             {"all --scheme icp-yxy", "icp-yxy"},
             {"all --scheme accelerated", "accelerated"},
             {"schemes --scheme auto --scheme auto", "twice"},
             {"schemes --problem tv-cs absent.npz", "absent.npz"},
             {"tables --scheme auto", "no option --scheme"}}) {
        const std::string command = "proxkit study " + arguments + " -o out";
        const Run refused = run(command);
        CHECK_MESSAGE(refused.code == 2, command);
        check_mentions(refused.err, cause);
        CHECK(!has("out"));
    }
}

TEST_CASE_FIXTURE(StudyFolder, "no output of a study replaces its input") {
    put("rates.csv", "0,1\n1,0\n");
    check_mentions(run("proxkit study all rates.csv -o .").err, "would replace the input");
    CHECK(bytes("rates.csv") == "0,1\n1,0\n");
    CHECK(!has("tables.csv"));
}

TEST_CASE_FIXTURE(StudyFolder, "finished rows are on disk while later ones are being solved") {
    std::map<std::string, std::size_t> rows_at;
    double most = 0;
    const auto watch = [&](double done, const std::string& text) {
        most = std::max(most, done);
        rows_at[text.substr(text.find(": ") + 2)] = rows("tables.csv").size();
    };
    studies::run(registry(), {.study = "tables",
                              .folder = path("out"),
                              .images = {{"one", image}, {"two", image}},
                              .settings = {.ratios = {0.3, 0.6}, .tols = {0.1, 0.01}},
                              .progress = watch});
    CHECK(rows_at == decltype(rows_at){{"tables, one, 30%", 0},
                                       {"tables, one, 60%", 2},
                                       {"tables, two, 30%", 4},
                                       {"tables, two, 60%", 6}});
    CHECK(most > 0.9);
}

TEST_CASE("the time left follows from the pace so far") {
    CHECK(studies::time_left(10, 0.25) == "about 30 s left");
    CHECK(studies::time_left(60, 0.2) == "about 4 min left");
}

} // namespace
} // namespace proxkit::testing
