// NXtomo keeps all frames in one stack, and a key says which are views, whites and darks.

#include "nxtomo.hpp"

#include "modules.hpp"

#include <algorithm>

namespace proxkit::io {
namespace {

/// The groups, each with its closing slash, that hold both `data` and its `image_key`. Of several
/// in one entry, which are links to each other, the instrument's.
std::vector<std::string> detectors_in(const std::vector<std::string>& held,
                                      std::string_view named) {
    constexpr std::string_view key = "image_key";
    std::vector<std::string> groups;
    named.remove_prefix(named.starts_with('/') ? 1 : 0);
    for (const std::string& name : held)
        if (const std::string group = name.substr(0, name.rfind('/') + 1);
            name.substr(group.size()) == key &&
            (named.empty() ? group.find("/instrument/") != std::string::npos
                           : named == group + "data"))
            groups.push_back(group);
    return groups;
}

/// Those entries along the first axis whose key is `wanted`.
Array frames_of(const Array& all, const Array& keys, double wanted) {
    std::vector<std::size_t> chosen, extents = all.shape().extents();
    for (std::size_t k = 0; k < keys.size(); ++k)
        if (keys[k] == wanted)
            chosen.push_back(k);
    const std::size_t each = all.size() / keys.size();
    extents[0] = chosen.size();
    ArrayBuilder frames(Shape(extents), all.precision());
    for (std::size_t k = 0; k < chosen.size(); ++k)
        for (std::size_t i = 0; i < each; ++i)
            frames.set(k * each + i, all[chosen[k] * each + i]);
    return frames.finish();
}

} // namespace

void note_angle_unit(const std::string& path, const std::string& dataset, detail::Bundle& scan) {
    const std::string unit = lower_case(hdf5_module().text(path, dataset, "units"));
    if (unit.starts_with("rad"))
        scan.arrays.emplace("radians", Array(std::vector{1.0}));
    else if (!unit.empty() && !unit.starts_with("deg") && unit != "°")
        fail("{} is in {}, and must be in degrees or radians", dataset, excerpt(unit));
}

std::optional<detail::Bundle>
read_nxtomo(const Source& source, const std::vector<std::string>& held, const std::string& main) {
    const std::vector<std::string> detectors = detectors_in(held, source.name);
    if (detectors.empty())
        return std::nullopt;
    if (detectors.size() > 1)
        fail("the file holds several scans ({}); name one, as in {}:{}data", listed(detectors),
             source.path, detectors[0]);
    const std::string& detector = detectors[0];
    const auto read = [&](const std::string& name, bool in_slabs = false) {
        Source part = source;
        part.name = name;
        if (auto& slab = part.options.slab; slab && in_slabs)
            slab->axis = 1;
        else
            slab.reset();
        return hdf5_module().read(part);
    };
    // The ESRF's second key also marks the views that only serve to check the alignment.
    const bool has_control = std::ranges::count(held, detector + "image_key_control") > 0;
    const Array keys = read(detector + (has_control ? "image_key_control" : "image_key")).array();
    const Contents stack = read(detector + "data", true);
    const Array frames = stack.array();
    if (frames.shape().rank() != 3 || frames.empty() || frames.shape()[0] != keys.size())
        fail("{}data has shape {}, and must hold a frame for each of the {} entries of image_key",
             detector, frames.shape().text(), keys.size());

    detail::Bundle scan{.arrays = {}, .words = {{"views", "first"}}};
    for (const auto& [name, key] : {std::pair(main, 0), {"whites", 1}, {"darks", 2}})
        if (const Array some = frames_of(frames, keys, key); !some.empty())
            scan.arrays[name] = some;
    if (!scan.arrays.contains(main))
        fail("{}image_key marks no frame as a projection, with 0", detector);
    const Shape whole = stack.whole.value_or(frames.shape());
    scan.whole = {scan.arrays[main].shape()[0], whole[1], whole[2]};

    const std::string entry = detector.substr(0, detector.find('/'));
    if (const std::string turn = entry + "/sample/rotation_angle";
        std::ranges::count(held, turn) > 0) {
        const Array angles = read(turn).array();
        if (angles.shape() != keys.shape())
            fail("{} has {} entries, and must have one for each of the {} frames", turn,
                 angles.size(), keys.size());
        scan.arrays["angles"] = frames_of(angles, keys, 0);
        note_angle_unit(source.path, turn, scan);
    }
    return scan;
}

} // namespace proxkit::io
