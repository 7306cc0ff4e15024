#include "files.hpp"

namespace proxkit::io::testing {

using namespace std::string_view_literals;

TEST_CASE_FIXTURE(Files, "all six kinds of PNM are read as [0, 1]") {
    CHECK(values_of(read("a.pbm", "P1\n# c\n3 1\n10 1")) == Values{0, 1, 0});
    CHECK(values_of(read("a.pbm", "P4 3 2\n\xA0\x40")) == Values{0, 1, 0, 1, 0, 1});
    CHECK(values_of(read("a.pgm", "P2 2 1 4\n1 4\n")) == Values{0.25, 1});
    CHECK(values_of(read("a", "P5 2 1 1024\n\1\0\0\n"sv)) == Values{0.25, 10.0 / 1024});
    CHECK(read("a.ppm", "P3 1 1 2\n0 1 2").shape() == Shape{1, 1, 3});
    CHECK(values_of(read("a.ppm", "P6 1 1 32\n \x10\0"sv)) == Values{1, 0.5, 0});
    check_mentions(refusal("a.pgm", "P2 1 1 4\n5\n"), "maximum of 4");
}

TEST_CASE_FIXTURE(Files, "an integer image clips a slight overshoot and scales other units") {
    for (const char* name : {"a.png", "a.tif"}) {
        CHECK(values_of(round_trip(name, Array({2, 2}, Values{-0.05, 0.2, 0.8, 1.05}), 8)) ==
              Values{0, 0.2, 0.8, 1});
        CHECK(notices.empty());
        for (const double unit : {100.0, 0.28, 1e-9}) {
            const Array physical({2, 2}, Values{0, unit, 4 * unit, 5 * unit});
            CHECK(values_of(round_trip(name, physical, 16)) == Values{0, 0.2, 0.8, 1});
            check_mentions(notices, "scaled");
        }
    }
}

TEST_CASE_FIXTURE(Files, "16 bits stay 16 bits, however dark the image") {
    const Values levels{0, 1.0 / 65535, 2.0 / 65535, 300.0 / 65535};
    for (const char* name : {"a.png", "a.tif"})
        CHECK(values_of(round_trip(name, Array({2, 2}, levels))) == levels);
}

TEST_CASE_FIXTURE(Files, "TIFF keeps physical units, volumes and spectral cubes") {
    for (const Shape& shape : {Shape{4, 5, 3}, Shape{2, 4, 5}, Shape{6, 5, 4}, Shape{2, 4, 5, 3}}) {
        Values values(shape.size());
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = static_cast<double>(i) - 7.5;
        const Array back = round_trip("a.tiff", Array(shape, values));
        CHECK(back.shape() == shape);
        CHECK(values_of(back) == values);
    }
    CHECK(read_array(path("a.tiff:2"))[0] == 60 - 7.5);
}

TEST_CASE_FIXTURE(Files, "a complex array is pictured by its magnitude") {
    CHECK(values_of(round_trip("a.tif", Array(Shape({1, 2}, true), Values{3, -4, 0, 2}))) ==
          Values{5, 2});
    check_mentions(notices, "magnitude");
}

TEST_CASE("a format refuses beforehand what it cannot hold") {
    const auto refusal = [](const char* path, const Shape& shape, int bits = 0) {
        return error_of([&] { check_can_store(path, shape, bits); });
    };
    CHECK(refusal("a.PNG", {8, 9, 3}) == "no error");
    check_mentions(refusal("a.png", {8, 9, 5}), "8x9x5");
    check_mentions(refusal("a.png", {8}), "shape 8;");
    check_mentions(refusal("a.png", {8, 9}, 32), "8, 16");
    check_mentions(refusal("a.csv", Shape({8}, true)), "8 complex");
    check_mentions(refusal("a.bmp", {8, 9}), ".npy");
}

} // namespace proxkit::io::testing
