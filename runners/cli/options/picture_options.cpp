#include "picture_options.hpp"

#include "command.hpp"
#include "parsing/text.hpp"

#include <cmath>
#include <filesystem>

namespace proxkit::cli {

std::vector<Option> picture_options() {
    return {{"bits", "N", "Per sample of an image: 8 or 16, or for TIFF's floats 32 or 64."},
            {"display", "LOW,HIGH", "The values that a picture shows as black and as white."},
            {"units", "scaled|file",
             "Integer images are read as [0, 1], the default, or in the file's own units, and then "
             "written in its type."}};
}

detail::Presentation read_presentation(const Given& given) {
    const bool own_units = given.choice("units", {"scaled", "file"}) == 1;
    detail::Presentation how{
        .bits = static_cast<int>(std::min<std::size_t>(given.integer("bits").value_or(0), 1024)),
        .own_units = own_units,
        .own_type = own_units,
        .notify = warn};
    if (!given.has("display"))
        return how;
    const Array limits = detail::to_numbers(given.text("display")).value_or(Array());
    if (limits.size() != 2 || !(limits[0] < limits[1]) || !std::isfinite(limits[1] - limits[0]))
        throw Error("--display is '" + given.text("display") +
                    "', and must be two numbers LOW,HIGH with LOW below HIGH, such as 0,255");
    if (how.bits > 16 && !given.has("sheet"))
        throw Error("--display is for images of 8 or 16 bits; floats keep their values");
    how.display = {limits[0], limits[1]};
    return how;
}

bool is_picture(const std::string& path) {
    const std::string extension = upper_case(std::filesystem::path(path).extension());
    return extension == ".PNG" || extension == ".TIF" || extension == ".TIFF";
}

} // namespace proxkit::cli
