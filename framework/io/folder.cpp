// A folder of numbered files, stacked along a new first axis.

#include "slab.hpp"
#include "text/scan.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace proxkit::io {
namespace {

/// Digits in a name, with any dash before them and any fraction behind.
struct Numeral {
    std::string whole, fraction;
    bool has_dash = false;
    bool is_apart = false; ///< That dash joins nothing to it, as in z_-1.
};

struct NumberedFile {
    std::string name;
    std::string form; ///< The name, with * for each numeral.
    std::vector<Numeral> numerals;
    std::vector<double> numbers; ///< What they mean, which shows only in the whole series.

    explicit NumberedFile(std::string file) : name(std::move(file)) {
        const std::string stem = name.substr(0, name.size() - extension_of(name).size());
        const auto is_digit = [&](std::size_t i) { return stem[i] >= '0' && stem[i] <= '9'; };
        for (std::size_t i = 0; i < stem.size();) {
            const auto digits = [&] {
                const std::size_t first = i;
                for (; is_digit(i); ++i)
                    ;
                return stem.substr(first, i - first);
            };
            const bool has_dash = stem[i] == '-' && is_digit(i + 1) && !form.ends_with('*');
            if (!has_dash && !is_digit(i)) {
                form += stem[i++];
                continue;
            }
            const bool is_apart = i == 0 || std::string_view("_-=(").find(stem[i - 1]) < 4;
            i += has_dash ? 1 : 0;
            Numeral& numeral = numerals.emplace_back(Numeral{digits(), "", has_dash, is_apart});
            if (stem[i] == '.' && is_digit(i + 1)) {
                ++i;
                numeral.fraction = digits();
            }
            form += '*';
        }
        form += name.substr(stem.size());
    }
};

/// A dash is a sign unless it joins every name to its number, as in img-1. A point is a decimal
/// one unless what follows counts by itself, as in 1.9 and 1.10: no program prints decimals so.
void read_numerals(std::vector<NumberedFile>& series, const Notices& notice) {
    for (std::size_t k = 0; k < series.front().numerals.size(); ++k) {
        const auto any = [&](const auto& holds) {
            return std::ranges::any_of(
                series, holds,
                [k](const NumberedFile& file) -> const Numeral& { return file.numerals[k]; });
        };
        const std::size_t places = series.front().numerals[k].fraction.size();
        const bool is_signed = any([](const Numeral&n) { return !n.has_dash || n.is_apart; }),
                   counts = any([&](const Numeral&n) { return n.fraction.size() != places; }) &&
                            any([](const Numeral&n) {
                                return n.fraction.size() > 1 && n.fraction.ends_with('0');
                            });
        for (NumberedFile& file : series) {
            const Numeral& n = file.numerals[k];
            const double size =
                parse_number(counts ? n.whole : n.whole + "." + n.fraction).value_or(0);
            file.numbers.push_back(is_signed && n.has_dash ? -size : size);
            if (counts)
                file.numbers.push_back(parse_number(n.fraction).value_or(0));
        }
        if (is_signed && any([](const Numeral& n) { return n.has_dash; }))
            notice("a dash before a number is read as a minus, so those files come first");
    }
}

/// The largest family of files whose names differ only in their numbers, in the order of those.
std::vector<NumberedFile> series_in(const Source& source, const std::string& pattern) {
    std::map<std::string, std::vector<NumberedFile>> families;
    std::error_code failure;
    for (const auto& entry : std::filesystem::directory_iterator(source.path, failure)) {
        NumberedFile file(entry.path().filename());
        if (std::error_code unknown; !entry.is_directory(unknown) &&
                                     fnmatch(pattern.c_str(), file.name.c_str(), FNM_PERIOD) == 0)
            families[lower_case(file.form)].push_back(std::move(file));
    }
    if (failure)
        fail("cannot open: {}", lower_case(failure.message()));
    const auto rank = [](const auto& family) {
        return family.second.front().numerals.empty() ? 0 : family.second.size();
    };
    const auto largest = std::ranges::max_element(families, {}, rank);
    if (largest == families.end() || rank(*largest) == 0)
        fail("this is a folder, and holds no numbered files such as 1.png, 2.png{}",
             pattern == "*" ? "" : " that match " + pattern);
    std::vector<std::string> others;
    for (const auto& family : families) {
        if (&family == &*largest)
            continue;
        const NumberedFile& first = family.second.front();
        if (2 * rank(family) >= rank(*largest))
            fail("the folder holds both {0} and {1}; pick one series, as in '{2}:{0}'",
                 largest->second.front().form, first.form, source.path);
        others.push_back(family.second.size() == 1 ? first.name : first.form);
    }
    if (!others.empty())
        source.notice("left out, as not of the series {}: {}", largest->second.front().form,
                      listed(others));
    std::vector<NumberedFile> series = std::move(largest->second);
    read_numerals(series, source.notice);
    std::ranges::sort(series, {}, &NumberedFile::numbers);
    if (const auto twin = std::ranges::adjacent_find(series, {}, &NumberedFile::numbers);
        twin != series.end())
        fail("{} and {} have the same number, so their order is unknown", twin->name, twin[1].name);
    return series;
}

/// Where a count by ones skips. Numbers that mostly skip, such as times, have no gaps.
std::vector<detail::Omission> gaps_in(const std::vector<NumberedFile>& series) {
    std::vector<detail::Omission> gaps;
    for (std::size_t i = 1; i < series.size(); ++i) {
        const std::vector<double>&before = series[i - 1].numbers, &after = series[i].numbers;
        const auto [from, to] = std::ranges::mismatch(before, after);
        if (from == before.end() || to == after.end())
            continue;
        if (*to != std::floor(*to) || *from != std::floor(*from) ||
            *to - *from + static_cast<double>(gaps.size()) > static_cast<double>(series.size()))
            return {};
        gaps.insert(gaps.end(), static_cast<std::size_t>(*to - *from) - 1,
                    {i, "a file is missing after " + series[i - 1].name, true});
    }
    return 2 * gaps.size() > series.size() ? std::vector<detail::Omission>() : gaps;
}

} // namespace

Contents read_folder(const Source& source) {
    // The name is PATTERN, PATTERN:NAME, or the NAME within each file.
    const std::string first_part = source.name.substr(0, source.name.find(':'));
    const bool has_pattern = first_part.find_first_of("*?") != std::string::npos;
    const std::vector<NumberedFile> series = series_in(source, has_pattern ? first_part : "*");

    Source member = source;
    member.options.slab.reset();
    member.name.erase(0, has_pattern ? first_part.size() + 1 : 0);
    const auto read_member = [&](std::size_t i) {
        member.path = member.notice.path = std::filesystem::path(source.path) / series[i].name;
        return naming(series[i].name, [&] { return read_contents(member); });
    };
    const Contents first = read_member(0);
    member.notice.notify = {}; // The others would repeat the first one's notices.
    const Array sample = first.array();
    std::vector<std::size_t> extents{series.size()};
    if (sample.shape().elements() != 1)
        extents.insert(extents.end(), sample.shape().extents().begin(),
                       sample.shape().extents().end());

    const auto white = [](const Contents& file) {
        return file.metadata.integers ? file.metadata.integers->white : 1;
    };
    Contents stack{{.values = Array(), .metadata = first.metadata, .omissions = gaps_in(series)}};
    const Shape whole(extents, sample.shape().is_complex());
    const std::optional<std::size_t> axis = axis_of(source.options.slab, whole);
    const detail::Slab slab = source.options.slab.value_or(detail::Slab{});
    if (axis)
        stack.whole = whole;
    ArrayBuilder values(axis ? cut_to(slab, whole, *axis) : whole, sample.precision());
    const std::size_t begin = axis == 0U ? slab.begin : 0,
                      end = axis == 0U ? slab.end : series.size();
    for (std::size_t i = begin; i < end; ++i) {
        const Contents file = i == 0 ? first : read_member(i);
        const Array layer = file.array();
        if (layer.shape() != sample.shape())
            fail("{} is {} but {} is {}, so they form no stack", series[0].name,
                 sample.shape().text(), series[i].name, layer.shape().text());
        if (white(file) != white(first))
            fail("{} and {} have different depths, so they share no scale", series[0].name,
                 series[i].name);
        const Array kept = axis == 1U ? cut_to(slab, layer, 0) : layer;
        for (std::size_t k = 0; k < kept.size(); ++k)
            values.set((i - begin) * kept.size() + k, kept[k]);
    }
    stack.values = values.finish();
    if (std::string& axes = stack.metadata.axes; !axes.empty())
        axes.insert(0, axes.starts_with('Y') ? "Z" : axes.starts_with('Z') ? "T" : "Q");
    return stack;
}

} // namespace proxkit::io
