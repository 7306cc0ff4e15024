// A camera is simulated pattern by pattern, from the definitions, and its readings are imported.

#include "single_pixel/readings.hpp"

#include "support/support.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace proxkit::testing {
namespace {

using imaging::Conventions;
using Order = Conventions::Order;
using Patterns = Conventions::Patterns;

/// Sylvester's row `index`, or with `by_sequency` the one that changes sign `index` times.
Values walsh_function(std::size_t index, std::size_t length, bool by_sequency) {
    for (std::size_t row = by_sequency ? 0 : index;; ++row) {
        Values signs(length);
        std::size_t changes = 0;
        for (std::size_t k = 0; k < length; ++k) {
            signs[k] = std::popcount(row & k) % 2 == 0 ? 1 : -1;
            changes += k > 0 && signs[k] != signs[k - 1] ? 1 : 0;
        }
        if (!by_sequency || changes == index)
            return signs;
    }
}

/// What the mirrors show, row by row.
Values shown_pattern(std::size_t index, const Conventions& camera) {
    const std::size_t height = camera.shape[0], width = camera.shape[1];
    const auto place = [&](std::size_t number) {
        return camera.column_major ? std::pair(number % height, number / height)
                                   : std::pair(number / width, number % width);
    };
    const Values down = walsh_function(place(index).first, height, true);
    const Values across = walsh_function(place(index).second, width, true);
    const Values along = walsh_function(index, height * width, camera.order == Order::sequency);
    Values pattern(height * width);
    for (std::size_t k = 0; k < pattern.size(); ++k) {
        const auto [i, j] = place(
            camera.perm.empty() ? k : static_cast<std::size_t>(camera.perm[k]) - camera.index_base);
        pattern[i * width + j] = camera.order == Order::sequency_2d
                                     ? down[place(k).first] * across[place(k).second]
                                     : along[k];
    }
    return pattern;
}

Array photograph(const Array& scene, const Values& indices, const Conventions& camera) {
    const std::size_t pixels = camera.shape.size(), channels = scene.size() / pixels;
    const bool paired =
        camera.patterns == Patterns::interleaved_pairs || camera.patterns == Patterns::column_pairs;
    const double gain = camera.orthonormal ? 1 / std::sqrt(pixels) : 1;
    Values readings;
    for (const double index : indices) {
        const Values signs = shown_pattern(static_cast<std::size_t>(index), camera);
        for (const double side : paired ? Values{1, -1} : Values{1})
            for (std::size_t channel = 0; channel < channels; ++channel) {
                readings.push_back(0);
                for (std::size_t k = 0; k < pixels; ++k)
                    readings.back() +=
                        gain * scene[k * channels + channel] *
                        (camera.patterns == Patterns::signs ? signs[k] : (1 + side * signs[k]) / 2);
            }
    }
    if (camera.patterns == Patterns::column_pairs)
        return {{indices.size(), 2, channels}, readings};
    return {{readings.size() / channels, channels}, readings};
}

Values counted(std::size_t count, double first = 0) {
    Values values(count);
    std::iota(values.begin(), values.end(), first);
    return values;
}

Values shuffled(Values values, Random& random) {
    for (std::size_t i = values.size(); i > 1; --i)
        std::swap(values[i - 1], values[random.below(i)]);
    return values;
}

imaging::Measurements imported(const Array& readings, const Conventions& camera) {
    return imaging::import_readings(readings, camera, {[](const std::string& /*notice*/) {}});
}

Array developed(const Array& readings, const Conventions& camera) {
    return imaging::back_project(registry(), imported(readings, camera));
}

Conventions plain_camera() {
    Conventions camera;
    camera.shape = {4, 8};
    return camera;
}

TEST_CASE("every combination of conventions imports a full scan to its scene") {
    Random random(1);
    for (std::size_t choice = 0; choice < 3 * 4 * 32; ++choice) {
        CAPTURE(choice);
        const auto bit = [&](int place) { return (choice >> place & 1U) == 1; };
        Conventions camera = plain_camera();
        camera.order = static_cast<Order>(choice / 128);
        camera.patterns = static_cast<Patterns>(choice / 32 % 4);
        camera.column_major = bit(0);
        camera.orthonormal = bit(1);
        camera.index_base = bit(2) ? 1 : 0;
        const auto base = static_cast<double>(camera.index_base);
        Values rows = counted(32);
        if (bit(3)) {
            camera.perm = Array(shuffled(counted(32, base), random));
            Values listed = rows = shuffled(rows, random);
            for (double& row : listed)
                row += base;
            camera.rows = Array(listed);
        }
        const Array scene = random_array(bit(4) ? Shape{4, 8, 3} : Shape{4, 8}, random);
        const Array image = developed(photograph(scene, rows, camera), camera);
        CHECK(image.shape() == scene.shape());
        CHECK(relative_error(image, scene) < 1e-13);
    }
}

TEST_CASE("a table's entry (i, j) is Walsh function i down and j across, in either layout") {
    Conventions camera = plain_camera();
    camera.order = Order::sequency_2d;
    camera.full_table = true;
    camera.orthonormal = false;
    Values table(32), expected;
    table[1 * 8 + 5] = 32;
    for (const double down : walsh_function(1, 4, true))
        for (const double across : walsh_function(5, 8, true))
            expected.push_back(down * across);
    for (const bool column_major : {false, true}) {
        camera.column_major = column_major;
        CHECK(imported({{4, 8}, table}, camera).rows.size() == 1);
        CHECK(relative_error(values_of(developed({{4, 8}, table}, camera)), expected) < 1e-14);
    }
}

TEST_CASE("repeated patterns are averaged") {
    Conventions camera = plain_camera();
    camera.rows = Array(Values{0, 7, 7, 3, 7});
    const auto found = imported(Array(Values{5, 1, 2, 4, 6}), camera);
    CHECK(values_of(found.rows) == Values{0, 7, 3});
    CHECK(values_of(found.b) == Values{5, 3, 4});
}

TEST_CASE("plain sums over a pixel count that is no power of two are scaled block by block") {
    Conventions camera;
    camera.shape = {1, 5};
    camera.orthonormal = false;
    const Array image = developed(Array(Values{10, -2, -4, 0, 7}), camera);
    CHECK(relative_error(values_of(image), {1, 2, 3, 4, 7}) < 1e-14);
}

TEST_CASE("a bad or missing first reading gives way to --mean, or to the sum of a pair") {
    Random random(2);
    const Array scene = random_array({4, 8}, random);
    const Array mean(Values{dot(values_of(scene), Values(32, 1.0 / 32))});
    for (const Patterns patterns : {Patterns::signs, Patterns::binary, Patterns::interleaved_pairs})
        for (const bool orthonormal : {false, true}) {
            Conventions camera = plain_camera();
            camera.patterns = patterns;
            camera.orthonormal = orthonormal;
            camera.mean = patterns == Patterns::interleaved_pairs ? Array() : mean;
            Values spoilt = values_of(photograph(scene, counted(32), camera));
            spoilt[0] = std::nan("");
            camera.first = Conventions::First::drop;
            CHECK(relative_error(developed(Array(spoilt), camera), scene) < 1e-13);
            camera.first = Conventions::First::missing;
            CHECK(relative_error(developed(photograph(scene, counted(31, 1), camera), camera),
                                 scene) < 1e-13);
        }
}

TEST_CASE("readings that do not fit their conventions are refused with the cause") {
    const auto refused = [](const Array& readings, const std::function<void(Conventions&)>& change,
                            std::string_view cause) {
        Conventions camera = plain_camera();
        change(camera);
        check_mentions(error_of([&] { imported(readings, camera); }), cause);
    };
    const Array three(Values{1, 2, 3});
    const auto as_it_is = [](Conventions& /*camera*/) {};
    refused(Array(counted(64)), as_it_is, "`pairs`");
    refused({{4, 8}, counted(32)}, as_it_is, "`full-table`");
    refused(Array(Values{1, HUGE_VAL}), as_it_is, "reading 2 is inf");
    refused(
        three, [](auto& c) { c.full_table = true; }, "an entry for each");
    refused(
        three, [](auto& c) { c.patterns = Patterns::interleaved_pairs; }, "even number");
    refused(
        three, [](auto& c) { c.patterns = Patterns::column_pairs; }, "two columns");
    refused(
        three,
        [](auto& c) {
            c.rows = Array(Values{0, 1});
        },
        "`rows` has 2 entries");
    refused(
        three,
        [](auto& c) {
            c.rows = Array(Values{1, 2, 32});
        },
        "`index-base=1`");
    refused(
        three,
        [](auto& c) {
            c.rows = Array(Values{0, 1.5, 2});
        },
        "entry 2 of `rows` is 1.5");
    refused(
        three, [](auto& c) { c.perm = Array(Values(32, 4.0)); }, "holds 4 twice");
    refused(
        three,
        [](auto& c) {
            c.mean = Array(Values{1, 2});
        },
        "`mean` has 2");
    refused(
        three,
        [](auto& c) {
            c.shape = {1 << 16, 1 << 16};
        },
        "2³¹");
    refused(
        three,
        [](auto& c) {
            c.shape = {3, 8}, c.order = Order::sequency;
        },
        "powers of two");
}

} // namespace
} // namespace proxkit::testing
