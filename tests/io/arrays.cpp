#include "files.hpp"

#include <proxkit/detail/files.hpp>

#include <numeric>

namespace proxkit::io::testing {

using namespace std::string_view_literals;

TEST_CASE_FIXTURE(Files, ".npy is read in any numeric type, byte order and memory order") {
    const auto pair = [&](const char* type, std::string_view bytes) {
        return values_of(read("a.npy", npy_bytes(type, "(2,)", bytes)));
    };
    CHECK(pair("'|b1'", "\1\0"sv) == Values{1, 0});
    CHECK(pair("'|u1'", "\xFF\2") == Values{255, 2});
    CHECK(pair("'>i2'", "\xFF\xFE\1\0"sv) == Values{-2, 256});
    CHECK(pair("'<u4'", "\0\0\0\x80\1\0\0\0"sv) == Values{2147483648.0, 1});
    CHECK(pair("'<f2'", "\0\xC1\1\0"sv) == Values{-2.5, 0x1p-24});
    CHECK(pair("'>f4'", "\x3F\xC0\0\0\xC0\0\0\0"sv) == Values{1.5, -2});
    CHECK(read_array(path("a.npy")).precision() == Precision::f32);
    CHECK(values_of(read("a.npy", npy_bytes("'|u1'", "(2, 1, 3)", "\1\2\3\4\5\6", "True"))) ==
          Values{1, 3, 5, 2, 4, 6});
    check_mentions(refusal("a.npy", npy_bytes("'|O'", "(1,)", "pickle")), "pickled");
    check_mentions(refusal("a.npy", npy_bytes("'<U1'", "(1,)", "a\0\0\0"sv)), "not numeric");
}

TEST_CASE_FIXTURE(Files, "array formats keep shape, precision and every value") {
    Values counts(24);
    std::iota(counts.begin(), counts.end(), -7.25);
    const Array complex(Shape({2, 3, 2}, true), counts);
    for (const Array& array : {Array({2, 3, 4}, counts), complex, complex.as<float>()})
        for (const char* name : {"a.npy", "a.npz", "a.MAT"}) {
            const Array back = round_trip(name, array);
            CHECK(back.shape() == array.shape());
            CHECK(back.precision() == array.precision());
            CHECK(values_of(back) == counts);
        }
    const Values awkward{0.1 + 0.2, -1e-310, 1e300, 12};
    for (const char* name : {"a.csv", "a.txt"})
        CHECK(values_of(round_trip(name, Array({2, 2}, awkward))) == awkward);
}

TEST_CASE_FIXTURE(Files, "BART's pair is column-major, and is found by any of its names") {
    write_array(path("k.cfl"), Array({2, 2}, Values{1, 2, 3, 4}));
    CHECK(bytes_in(path("k.hdr")).starts_with("# Dimensions\n2 2 1 1"));
    CHECK(values_of(read("raw.npy", npy_bytes("'=f4'", "(8,)", bytes_in(path("k.cfl"))))) ==
          Values{1, 0, 3, 0, 2, 0, 4, 0});
    for (const char* name : {"k.cfl", "k.hdr", "k"})
        CHECK(values_of(read_array(path(name))) == Values{1, 0, 2, 0, 3, 0, 4, 0});
    put("k.hdr", "# Dimensions\n2 1\n");
    check_mentions(error_of([&] { read_array(path("k.cfl")); }), "more than the 2 complex array");
}

TEST_CASE_FIXTURE(Files, "an archive of several arrays needs a name, and lists those it has") {
    for (const std::string& file : {path("a:b.npz"), path("a.mat")}) {
        write_arrays(file, {{"u", Array(Values{1})}, {"v", Array(Values{2, 3})}});
        CHECK(values_of(read_array(file + ":v")) == Values{2, 3});
        CHECK(read_arrays(file).size() == 2);
        check_mentions(error_of([&] { read_array(file); }), "(u, v)");
        check_mentions(error_of([&] { read_array(file + ":w"); }), "holds u, v");
    }
}

TEST_CASE_FIXTURE(Files, "a flipped bit in an archive's values fails the checksum") {
    write_array(path("a.npz"), Array(Values(100, 0)));
    std::string bytes = bytes_in(path("a.npz"));
    bytes[bytes.size() / 2] ^= 1;
    check_mentions(refusal("a.npz", bytes), "damaged");
}

TEST_CASE_FIXTURE(Files, "a MATLAB array with fewer values than its extents is not padded") {
    write_array(path("a.mat"), Array({3, 3}, Values(9, 1)));
    std::string bytes = bytes_in(path("a.mat"));
    bytes[bytes.find('\3', 160)] = 4;
    check_mentions(refusal("a.mat", bytes), "promises a 4x3 array");
}

TEST_CASE_FIXTURE(Files, "a measurement file keeps its indices as integers") {
    const Measurements written{Array(Values{0.5, -1}), Array(Values{0, 3}),
                               Array(Values{2, 0, 1, 3}), Shape{1, 4}};
    for (const char* name : {"m.npz", "m.mat"}) {
        write_measurements(path(name), written);
        const Measurements m = read_measurements(path(name));
        CHECK(m.b.shape() == Shape{2});
        CHECK(values_of(m.b) == Values{0.5, -1});
        CHECK(values_of(m.rows) == Values{0, 3});
        CHECK(values_of(m.perm) == Values{2, 0, 1, 3});
        CHECK(m.shape == Shape{1, 4});
    }
    check_mentions(bytes_in(path("m.npz")), "i8', 'fortran_order': False, 'shape': (4, )");
}

TEST_CASE_FIXTURE(Files, "the command holds indices in f32, unless that would change one") {
    Values perm(10'000);
    std::iota(perm.begin(), perm.end(), 0);
    for (const char* name : {"m.npz", "m.mat"})
        for (const double last : {9999.0, 0x1p24 + 1}) {
            perm.back() = last;
            write_measurements(path(name), {Array(Values{1, 2}), Array(Values{0, 3}), Array(perm),
                                            Shape{100, 100}});
            const Measurements m = detail::load_measurements(path(name));
            CHECK((values_of(m.perm) == perm));
            CHECK(m.perm.precision() == (last == 9999 ? Precision::f32 : Precision::f64));
            CHECK(m.rows.precision() == Precision::f32);
            CHECK(m.b.precision() == Precision::f64);
            CHECK(read_measurements(path(name)).rows.precision() == Precision::f64);
        }
}

TEST_CASE_FIXTURE(Files, "an inconsistent or later measurement file is refused") {
    const auto with = [&](const std::string& name, const Values& values) {
        std::map<std::string, Array> arrays{{"b", Array(Values{1, 2})},
                                            {"rows", Array(Values{0, 1})},
                                            {"shape", Array(Values{2, 2})}};
        arrays[name] = Array(values);
        if (values.empty())
            arrays.erase(name);
        write_arrays(path("m.npz"), arrays);
        return error_of([&] { read_measurements(path("m.npz")); });
    };
    CHECK(with("version", {1}) == "no error");
    check_mentions(with("version", {4}), "version 4");
    check_mentions(with("rows", {}), "'rows' is missing");
    check_mentions(with("rows", {0}), "'rows' has 1");
    check_mentions(with("perm", {0, 1}), "has 4 pixels");
    check_mentions(with("shape", {2, 1.5}), "positive integers");
}

} // namespace proxkit::io::testing
