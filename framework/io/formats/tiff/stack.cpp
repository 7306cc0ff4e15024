#include "formats/tiff/stack.hpp"

#include "text/scan.hpp"

#include <pugixml.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace proxkit::io {
namespace {

using Axes = std::vector<Stack::Axis>;

/// Those that precede a plane's own in the array.
Axes outer_axes(Axes axes) {
    std::erase_if(axes,
                  [](const Stack::Axis& axis) { return axis.letter == 'C' || axis.extent == 1; });
    if (axes.size() == 2 && axes[0].letter == 'Z' && axes[1].letter == 'T')
        std::swap(axes[0], axes[1]);
    return axes;
}

/// By their names in ImageJ and in OME; 0 if unknown.
double in_micrometres(std::string_view unit) {
    const std::map<std::string_view, double> units{
        {"µm", 1},    {"um", 1},   {"\\u00B5m", 1}, {"micron", 1}, {"microns", 1}, {"Å", 1e-4},
        {"nm", 1e-3}, {"mm", 1e3}, {"cm", 1e4},     {"m", 1e6},    {"inch", 25400}};
    return units.contains(unit) ? units.at(unit) : 0;
}

double in_seconds(std::string_view unit) {
    const std::map<std::string_view, double> units{
        {"", 1},      {"s", 1},     {"sec", 1},         {"ms", 1e-3}, {"msec", 1e-3}, {"µs", 1e-6},
        {"us", 1e-6}, {"ns", 1e-9}, {"\\u00B5s", 1e-6}, {"min", 60},  {"h", 3600},    {"hr", 3600}};
    return units.contains(unit) ? units.at(unit) : 0;
}

/// Lines of key=value.
Stack imagej_stack(std::string_view description, std::size_t pages, const Notices& notice) {
    std::map<std::string_view, std::string_view> fields;
    for (Lines lines(description); const auto line = lines.next();)
        if (const auto mark = line->text.find('='); mark != std::string_view::npos)
            fields[line->text.substr(0, mark)] = trimmed(line->text.substr(mark + 1));
    const auto count = [&](const char* key) { return parse_count(fields[key]).value_or(1); };
    const auto number = [&](const char* key) { return parse_number(fields[key]).value_or(0); };

    Stack stack;
    stack.is_imagej = stack.is_described = true;
    stack.axes = {{'T', count("frames")}, {'Z', count("slices")}, {'C', count("channels")}};
    if (fields["order"] == "zct")
        std::swap(stack.axes[1], stack.axes[2]);
    if (stack.planes() == 1)
        stack.axes = {{'Z', std::max(count("images"), pages)}};
    stack.unit = fields["unit"] == "\\u00B5m" ? "um" : fields["unit"];
    stack.depth = std::abs(number("spacing"));
    if (stack.depth == 0 && !stack.unit.empty())
        stack.depth = 1;
    // The other axes may have units of their own.
    const auto in_unit = [&](const char* key) {
        const double own = in_micrometres(fields[key]), common = in_micrometres(stack.unit);
        if (fields[key].empty() || fields[key] == fields["unit"])
            return 1.0;
        if (own == 0 || common == 0)
            notice("the voxels' sides are in {} and {}, and are left unknown", excerpt(fields[key]),
                   excerpt(stack.unit));
        return common > 0 ? own / common : 0;
    };
    stack.depth *= in_unit("zunit");
    stack.height = in_unit("yunit");
    stack.width = 1;
    stack.interval = number("finterval") * in_seconds(fields["tunit"]);
    stack.has_offset = fields["cf"] == "0" && number("c0") == -32768 && number("c1") == 1;
    if (!fields["cf"].empty() && !stack.has_offset)
        notice("ImageJ's calibration of the values is not applied");
    return stack;
}

pugi::xml_node element(pugi::xml_node parent, std::string_view name) {
    return parent.find_child([&](pugi::xml_node child) {
        const std::string_view tag = child.name();
        return tag.substr(tag.find(':') + 1) == name;
    });
}

/// TiffData elements may send any plane to any page.
void map_ome_planes(pugi::xml_node pixels, Stack& stack) {
    const pugi::xml_node first = element(pixels, "TiffData");
    stack.pages.assign(stack.planes(), stack.planes());
    for (pugi::xml_node data = first; !data.empty(); data = data.next_sibling(first.name())) {
        std::size_t plane = 0;
        for (const auto& [letter, extent] : stack.axes)
            plane =
                plane * extent + data.attribute((std::string("First") + letter).c_str()).as_uint();
        const pugi::xml_attribute page = data.attribute("IFD");
        const std::size_t count =
            data.attribute("PlaneCount").as_ullong(page.empty() ? stack.planes() : 1);
        for (std::size_t k = 0; k < count && plane + k < stack.planes(); ++k)
            stack.pages[plane + k] = page.as_uint() + k;
    }
    if (first.empty())
        stack.pages.clear();
}

/// In micrometres, which is OME's default; 0 if unknown.
double ome_size(pugi::xml_node pixels, const std::string& key) {
    return in_micrometres(pixels.attribute((key + "Unit").c_str()).as_string("um")) *
           parse_number(pixels.attribute(key.c_str()).value()).value_or(0);
}

Stack ome_stack(std::string_view description, std::size_t pages, const Layout& plane,
                const Notices& notice) {
    pugi::xml_document document;
    document.load_buffer(description.data(), description.size());
    const pugi::xml_node image = element(document.document_element(), "Image");
    const pugi::xml_node pixels = element(image, "Pixels");
    const std::string order = pixels.attribute("DimensionOrder").value();
    Stack stack;
    if (!std::ranges::is_permutation(order, std::string_view("XYZCT")) ||
        !order.starts_with("XY")) {
        notice(
            "the OME description is damaged or kept in another file; the pages are read in a row");
        return stack;
    }
    for (const char letter : {order[4], order[3], order[2]}) {
        const std::size_t size =
            pixels.attribute((std::string("Size") + letter).c_str()).as_uint(1);
        // SizeC counts the samples within a page too.
        stack.axes.push_back(
            {letter, letter == 'C' ? std::max<std::size_t>(size / plane.channels, 1) : size});
    }
    stack.is_described = true;
    stack.depth = ome_size(pixels, "PhysicalSizeZ");
    stack.height = ome_size(pixels, "PhysicalSizeY");
    stack.width = ome_size(pixels, "PhysicalSizeX");
    stack.unit = "um";
    stack.interval = parse_number(pixels.attribute("TimeIncrement").value()).value_or(0) *
                     in_seconds(pixels.attribute("TimeIncrementUnit").value());
    if (stack.planes() > pages) {
        notice("OME describes {} planes, but this file has {}; they are read in a row",
               stack.planes(), pages);
        return {};
    }
    if (!image.next_sibling(image.name()).empty())
        notice("the file holds several OME images, and only the first is read");
    map_ome_planes(pixels, stack);
    return stack;
}

/// {"shape": [5, 2, 16, 20], "axes": "ZCYX"}, where the axes may be missing.
Stack tifffile_stack(std::string_view description, const Layout& plane) {
    const auto between = [&](std::string_view opening, char closing) {
        const std::size_t at = description.find(opening);
        const auto rest =
            at == std::string_view::npos ? "" : description.substr(at + opening.size());
        return rest.substr(0, rest.find(closing));
    };
    std::vector<std::string_view> words;
    split(between("\"shape\": [", ']'), ',', words);
    std::vector<std::size_t> extents;
    extents.reserve(words.size());
    for (const std::string_view word : words)
        extents.push_back(parse_count(word).value_or(0));
    const std::string_view letters = between("\"axes\": \"", '"');
    const bool has_letters = letters.size() == extents.size();
    std::size_t within = 1;
    for (; !extents.empty() && within < plane.shape().size(); extents.pop_back())
        within = Shape{within, extents.back()}.size();
    Stack stack;
    if (within != plane.shape().size())
        return stack;
    for (std::size_t axis = 0; axis < extents.size(); ++axis) {
        const bool is_known = has_letters &&
                              std::ranges::count(std::string_view("TZC"), letters[axis]) > 0 &&
                              std::ranges::count(letters, letters[axis]) == 1;
        stack.axes.push_back({is_known ? letters[axis] : 'Q', extents[axis]});
    }
    stack.is_described = has_letters || outer_axes(stack.axes).size() > 1;
    return stack;
}

} // namespace

std::size_t Stack::planes() const {
    std::vector<std::size_t> extents;
    extents.reserve(axes.size());
    for (const Axis& axis : axes)
        extents.push_back(axis.extent);
    return Shape(extents).size();
}

std::size_t Stack::channels() const {
    const auto found = std::ranges::find(axes, 'C', &Axis::letter);
    return found == axes.end() ? 1 : found->extent;
}

Shape Stack::shape(const Layout& plane) const {
    std::vector<std::size_t> extents;
    for (const Axis& axis : outer_axes(axes))
        extents.push_back(axis.extent);
    extents.insert(extents.end(), {plane.height, plane.width});
    if (const std::size_t all = Shape{channels(), plane.channels}.size(); all > 1)
        extents.push_back(all);
    return Shape(extents);
}

detail::Metadata Stack::metadata(const Layout& plane) const {
    detail::Metadata known{.interval = interval};
    if (is_described) {
        for (const Axis& axis : outer_axes(axes))
            known.axes += axis.letter;
        known.axes += channels() * plane.channels > 1 ? "YXC" : "YX";
    }
    if (height > 0 && width > 0) {
        known.spacing = {height, width};
        if (depth > 0 && known.axes.find('Z') != std::string::npos)
            known.spacing.insert(known.spacing.begin(), depth);
        known.unit = unit;
    }
    return known;
}

std::size_t Stack::start_of(std::size_t index, const Layout& plane) const {
    std::size_t channel = 0, outer = 0, stride = 1;
    std::map<char, std::size_t> places;
    for (auto axis = axes.rbegin(); axis != axes.rend(); index /= axis++->extent) {
        const std::size_t place = index % axis->extent;
        if (axis->letter == 'C') {
            channel = place;
            continue;
        }
        places[axis->letter] = place;
        outer += place * stride;
        stride *= axis->extent;
    }
    if (const Axes order = outer_axes(axes);
        order.size() == 2 && order[0].letter == 'T' && order[1].letter == 'Z')
        outer = places['T'] * order[1].extent + places['Z'];
    return (outer * plane.height * plane.width * channels() + channel) * plane.channels;
}

Stack described_stack(std::string_view description, std::size_t pages, const Layout& plane,
                      const Notices& notice) {
    Stack stack;
    const bool is_ome =
        description.find("OME") != std::string_view::npos && trimmed(description).starts_with('<');
    if (description.starts_with("ImageJ="))
        stack = imagej_stack(description, pages, notice);
    else if (is_ome)
        stack = ome_stack(description, pages, plane, notice);
    else if (description.starts_with("{\"shape\""))
        stack = tifffile_stack(description, plane);
    // Above 4 GB, the other planes follow the first with no pages of their own.
    const bool runs_on =
        pages == 1 &&
        (stack.is_imagej || description.find("\"truncated\": true") != std::string_view::npos);
    if (stack.planes() == pages ||
        (stack.planes() > 0 && (runs_on || (is_ome && stack.is_described))))
        return stack;
    if (stack.is_described)
        notice("the file describes {} planes but has {} pages, which are read in a row",
               stack.planes(), pages);
    stack.axes = {{'Q', pages}};
    stack.is_described = false;
    return stack;
}

} // namespace proxkit::io
