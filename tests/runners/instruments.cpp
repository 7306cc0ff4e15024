#include "support/support.hpp"

#include <algorithm>

namespace proxkit::testing {
namespace {

Array reconstruction(const std::string& import_words, const std::string& solve_words) {
    const Folder folder;
    const auto run = folder.run("proxkit import " + import_words + " -o m.npz && proxkit solve " +
                                "tv-cs m.npz --threads 1 -o x.npy " + solve_words);
    REQUIRE_MESSAGE(run.code == 0, run.err);
    return io::read_array(folder.path("x.npy"));
}

TEST_CASE("import reads the conventions of MATLAB code from a spreadsheet's export") {
    // x = [1 2; 3 4], so x(perm) = [4 1 2 3]; Walsh functions ++++, +--+, ++-- and +-+-.
    const Folder folder;
    const std::string table =
        folder.put("b.CSV", "\xEF\xBB\xBFpick;reading\r\n1;5,0\r\n3;2,0\r\n2;0,0\r\n4;1,0\r\n");
    const Array x =
        reconstruction(table + ":reading --rows " + table + ":pick --perm 4,1,3,2 " +
                           "--shape 2x2 --order sequency --layout column --index-base 1",
                       "");
    CHECK(relative_error(values_of(x), {1, 2, 3, 4}) < 1e-14);
}

TEST_CASE("convert shows what it read, and writes it in another format") {
    const Folder folder;
    folder.put("t.csv", "a;b\n1,5;2\n3;nan\n");
    const auto run = folder.run("proxkit convert t.csv t.npy");
    CHECK(run.code == 0);
    check_mentions(run.out, "t.csv: 2x2, f64, values from 1.5 to 3");
    check_mentions(run.out, "1 not finite\ncolumns: a, b\n");
    CHECK(io::read_array(folder.path("t.npy"))[0] == 1.5);
}

/// The standard deviation of the bottom 16 rows of a 64x64 image, where no letter is.
double roughness_of_ground(const Array& image) {
    const Values all = values_of(image);
    const Values ground(all.end() - 1024, all.end());
    const double mean = dot(ground, Values(1024, 1.0 / 1024));
    return std::sqrt(dot(ground, ground) / 1024 - mean * mean);
}

TEST_CASE("--noise auto halves the noise on the ground of a real letter, and keeps the letter" *
          needs_data()) {
    for (const std::string letter : {"J", "N"}) {
        const std::string words =
            shared_file("data/single-pixel/Hadamard_image_" + letter + ".txt") +
            " --shape 64x64 --order sequency-2d --full-table";
        const Array noisy = reconstruction(words, ""),
                    clean = reconstruction(words, "--noise auto");
        CHECK(roughness_of_ground(clean) < roughness_of_ground(noisy) / 2);
        constexpr std::size_t on_both_letters = 35 * 64 + 36;
        CHECK(clean[on_both_letters] > 0.85 * noisy[on_both_letters]);
        CHECK(clean[on_both_letters] > 15 * roughness_of_ground(clean));
    }
}

} // namespace
} // namespace proxkit::testing
