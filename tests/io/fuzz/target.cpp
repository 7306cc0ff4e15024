// libFuzzer's entry to the parsers. The first byte picks one.

#include "formats.hpp"
#include "formats/hdf5/lzf.hpp"
#include "formats/tiff/stack.hpp"

#include <proxkit/detail/folders.hpp>
#include <proxkit/io.hpp>

#include <zip.h>

#include <array>
#include <cstdio>
#include <fstream>

/// Of the formats in modules, all but LZF and a TIFF's description is parsed by other projects.
const std::filesystem::path& proxkit::detail::built_in_folder() {
    static const std::filesystem::path none;
    return none;
}

namespace {

using namespace proxkit;

const char* file_of(const char* name, std::string_view bytes) {
    static_cast<void>(std::remove(name)); // Truncating instead makes some file systems flush.
    std::ofstream(name, std::ios::binary) << bytes;
    return name;
}

/// Bars part the sheet, the strings and the styles, so that no checksum stands in the way.
const char* workbook_of(std::string_view bytes) {
    zip_t* zip = zip_open("in.xlsx", ZIP_CREATE | ZIP_TRUNCATE, nullptr);
    const auto add = [&](const char* name, std::string_view text) {
        const zip_int64_t index =
            zip_file_add(zip, name, zip_source_buffer(zip, text.data(), text.size(), 0), 0);
        zip_set_file_compression(zip, static_cast<zip_uint64_t>(index), ZIP_CM_STORE, 0);
    };
    add("xl/workbook.xml", R"(<w><sheets><sheet name="s" r:id="1"/></sheets></w>)");
    add("xl/_rels/workbook.xml.rels", R"(<r><r Id="1" Target="s"/></r>)");
    for (const char* name : {"xl/s", "xl/sharedStrings.xml", "xl/styles.xml"}) {
        add(name, bytes.substr(0, bytes.find('|')));
        bytes.remove_prefix(std::min(bytes.find('|'), bytes.size() - 1) + 1);
    }
    zip_close(zip);
    return "in.xlsx";
}

void parse(unsigned kind, std::string_view bytes) {
    constexpr std::array names{"in.txt", "in.pnm", "in.npy", "in.hdr"};
    const Notify ignore = [](const std::string&) {};
    if (kind < names.size()) {
        io::read_matrix(file_of(names.at(kind), bytes), ignore);
    } else if (kind == 4) {
        io::read_matrix(workbook_of(bytes), ignore);
    } else if (kind == 5) {
        const io::Layout plane{1, 2, 3, 1};
        const io::Stack stack = io::described_stack(bytes, 6, plane, {"", ignore});
        if (stack.start_of(stack.planes() - 1, plane) >= stack.shape(plane).size())
            std::abort();
    } else if (kind == 6) {
        std::vector<unsigned char> out(100);
        io::expand_lzf({reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size()}, out);
    } else {
        static_cast<void>(io::npy_word(bytes));
    }
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): the name is libFuzzer's.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    try {
        if (size > 0)
            parse(static_cast<unsigned char>(data[0]) % 8, {data + 1, size - 1});
    } catch (const Error&) { // A refusal is a right answer.
    }
    return 0;
}
