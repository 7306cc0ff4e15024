// Files that other programs wrote.

#include "files.hpp"

#include <cmath>
#include <numbers>

namespace proxkit::io::testing {
namespace {

Values public_values(const std::string& name) {
    return values_of(read_array(public_file(name)));
}

double mean_distance(const Values& a, const Values& b) {
    REQUIRE(a.size() == b.size());
    double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        sum += std::abs(a[i] - b[i]);
    return sum / static_cast<double>(a.size());
}

} // namespace

TEST_SUITE("public files" * doctest::skip(public_file().empty())) {

    TEST_CASE("every PngSuite image has its published colours") {
        const auto expected = read_arrays(public_file("pngsuite/expected_rgba.npz"));
        CHECK(expected.size() > 150);
        for (const auto& entry : expected) {
            const std::string& name = entry.first;
            const Array& rgba = entry.second;
            const Array image = read_array(public_file("pngsuite/" + name + ".png"));
            const std::size_t channels = image.shape().rank() == 3 ? 3 : 1;
            Values colours;
            for (std::size_t i = 0; i < rgba.size(); ++i)
                if (i % 4 < channels)
                    colours.push_back(rgba[i] / (name.ends_with("16") ? 65535 : 255));
            CHECK_MESSAGE(values_of(image) == colours, name);
        }
    }

    TEST_CASE_FIXTURE(Files, "alpha is dropped with a notice") {
        CHECK(read_array(public_file("pngsuite/basn6a08.png"), notify).shape() == Shape{32, 32, 3});
        check_mentions(notices, "alpha");
    }

    TEST_CASE("one picture has the same pixels in every encoding") {
        const Values shapes = public_values("tiff/shapes_uncompressed.tif");
        for (const std::string kind :
             {"deflate.tif", "lzw.tif", "lzw_planar.tif", "lzw_tiled.tif", "tiled_multi.tif:3"})
            CHECK_MESSAGE(public_values("tiff/shapes_" + kind) == shapes, kind);
        const Values palette = public_values("tiff/shapes_lzw_palette.tif");
        const Values red{243, 14, 2}; // Pillow's pixel (36, 64), which it cuts to 8 bits.
        for (std::size_t c = 0; c < 3; ++c)
            CHECK(std::abs(255 * palette.at((36 * 128 + 64) * 3 + c) - red[c]) < 1);
        for (const std::string pnm :
             {"minisblack-1c-8b.pgm", "miniswhite-1c-1b.pbm", "rgb-3c-16b.ppm", "rgb-3c-8b.ppm"})
            CHECK_MESSAGE(public_values("pnm/" + pnm) ==
                              public_values("tiff/" + pnm.substr(0, pnm.size() - 3) + "tiff"),
                          pnm);
        CHECK(public_values("tiff/chessboard_GRAY_U16B.tif") ==
              public_values("tiff/chessboard_GRAY_U16.tif"));
        CHECK(public_values("tiff/test_float64_predictor2_be_lzw.tif") ==
              public_values("tiff/test_float64_predictor2_le_lzw.tif"));
        CHECK(read_array(public_file("tiff/multipage.tif")).shape() == Shape{2, 15, 10});
    }

    TEST_CASE_FIXTURE(Files, "JPEG matches its published decoding, and is never padded with gray") {
        CHECK(mean_distance(public_values("jpeg/testorig.jpg"), public_values("pnm/testorig.ppm")) <
              1.0 / 255);
        check_mentions(
            refusal("cut.jpg", bytes_in(public_file("jpeg/testorig.jpg")).substr(0, 4000)),
            "cut short");
        check_mentions(error_of([] { public_values("jpeg/monkey12.jpg"); }), "12-bit");
    }

    TEST_CASE("MATLAB files of every version hold the values of the scripts that made them") {
        for (const std::string version : {"4.2c_SOL2", "6.1_SOL2", "7.4_GLNX86"})
            CHECK(public_values("mat/scipy/testmatrix_" + version + ".mat") ==
                  Values{1, 2, 3, 4, 5, 2, 0, 0, 0, 0, 3, 0, 0, 0, 0});
        CHECK(public_values("mat/scipy/testsparse_6.1_SOL2.mat") ==
              public_values("mat/scipy/testmatrix_6.1_SOL2.mat"));
        CHECK(public_values("mat/scipy/testhdf5_7.4_GLNX86.mat").at(4) ==
              doctest::Approx(std::numbers::pi));
        for (const std::string folder : {"mat/v6/", "mat/v7/", "mat/v7.3/"}) {
            CHECK(public_values(folder + "array.mat:a2x2") == Values{1, 3, 4, 2});
            CHECK(public_values(folder + "struct.mat:s.c") == Values{1, 2, 3});
            for (const std::string file :
                 {"complex.mat", "logical.mat", "simple.mat", "sparse.mat"})
                for (const auto& entry : read_arrays(public_file("mat/v6/" + file)))
                    CHECK_MESSAGE(
                        values_of(read_arrays(public_file(folder + file)).at(entry.first)) ==
                            values_of(entry.second),
                        entry.first);
        }
    }

    TEST_CASE("matrices, tables and scans have their published shapes") {
        CHECK(public_values("mtx/array_symmetric.mtx") ==
              public_values("mtx/array_symmetric_general.mtx"));
        CHECK(public_values("mtx/nist_ex1_freeformat.mtx") == public_values("mtx/nist_ex1.mtx"));
        for (const auto& [name, shape] : std::vector<std::pair<const char*, const char*>>{
                 {"mtx/lp_afiro.mtx", "27x51"},
                 {"libsvm/heart_scale", "270x13"},
                 {"libsvm/breast-cancer", "683x10"},
                 {"diabetes/diabetes.csv", "442x11"},
                 {"single-pixel/Hadamard_image_J.txt", "64x64"},
                 {"mri/cartesian_ksp.npy", "8x230x180 complex"},
                 {"mri/ksp.cfl", "1x180x230x8 complex"}})
            CHECK(read_array(public_file(name)).shape().text() == shape);
    }
}

} // namespace proxkit::io::testing
