// A folder of numbered files, stacked along a new first axis.

#include "slab.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <filesystem>

namespace proxkit::io {
namespace {

struct NumberedFile {
    std::string name;
    std::string form;            ///< The name, with * for each run of digits.
    std::vector<double> numbers; ///< Those runs.

    explicit NumberedFile(std::string file) : name(std::move(file)) {
        const std::size_t stem = name.size() - extension_of(name).size();
        for (std::size_t i = 0; i < stem; ++i) {
            const bool is_digit = name[i] >= '0' && name[i] <= '9';
            if (is_digit && !form.ends_with('*'))
                numbers.push_back(0);
            if (is_digit && !numbers.empty())
                numbers.back() = 10 * numbers.back() + (name[i] - '0');
            if (!is_digit || !form.ends_with('*'))
                form += is_digit ? '*' : name[i];
        }
        form += name.substr(stem);
    }
};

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
        return family.second.front().numbers.empty() ? 0 : family.second.size();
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
        if (*to - *from + static_cast<double>(gaps.size()) > static_cast<double>(series.size()))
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
