// NumPy's .npz: a zip archive of .npy files.

#include "file.hpp"
#include "formats.hpp"
#include "memory.hpp"

#include <zip.h>

#include <algorithm>
#include <array>
#include <deque>

namespace proxkit::io {
namespace {

using Zip = Handle<zip_t, zip_discard>;

Zip open_zip(const std::string& path) {
    Zip zip(zip_open(path.c_str(), ZIP_RDONLY, nullptr));
    if (!zip)
        fail("this {} archive is cut short or damaged",
             extension_of(path) == ".xlsx" ? ".xlsx" : ".npz");
    return zip;
}

/// Hands `use` a way to read the entry and its size, and then compares the checksum.
template <class Use>
auto with_zip_entry(const Zip& zip, const std::string& path, const zip_stat_t& entry,
                    const Use& use) {
    const Handle<zip_file_t, zip_fclose> file(zip_fopen_index(zip.get(), entry.index, 0));
    if (!file)
        fail("cannot read: {}", zip_strerror(zip.get()));
    const std::size_t stored = std::min(entry.comp_size, File::to_read(path).remaining());
    require_data(entry.size, 1, stored * (entry.comp_method == ZIP_CM_STORE ? 1 : deflate_ratio),
                 "an array");
    const auto read_up_to = [&](void* to, std::size_t bytes) {
        const zip_int64_t count = zip_fread(file.get(), to, bytes);
        if (count < 0)
            fail("the archive is damaged ({})", zip_file_strerror(file.get()));
        return static_cast<std::size_t>(count);
    };
    auto result = use(
        [&](void* to, std::size_t bytes) {
            constexpr std::size_t piece = 1 << 20;
            for (std::size_t done = 0; done < bytes; done += piece)
                if (const std::size_t count = std::min(piece, bytes - done);
                    read_up_to(static_cast<char*>(to) + done, count) != count)
                    fail("the archive is cut short");
        },
        entry.size);
    if (char beyond = 0; read_up_to(&beyond, 1) != 0)
        fail("the archive is damaged");
    return result;
}

Array read_zip_entry(const Zip& zip, const std::string& path, const std::string& name,
                     Narrow narrow = Narrow::never) {
    zip_stat_t entry{};
    if (zip_stat(zip.get(), (name + ".npy").c_str(), 0, &entry) != 0)
        fail("the archive has no array '{}'", name);
    const auto parse = [narrow](const ReadBytes& read, std::size_t size) {
        return read_npy_stream(read, size, narrow);
    };
    return naming(name, [&] { return with_zip_entry(zip, path, entry, parse); });
}

std::optional<std::string> word_in(const Zip& zip, const std::string& name) {
    const Handle<zip_file_t, zip_fclose> file(zip_fopen(zip.get(), (name + ".npy").c_str(), 0));
    std::string bytes(1024, '\0');
    const zip_int64_t count = file ? zip_fread(file.get(), bytes.data(), bytes.size()) : 0;
    bytes.resize(static_cast<std::size_t>(std::max<zip_int64_t>(count, 0)));
    return npy_word(bytes);
}

void add_zip_entry(zip_t* zip, const std::string& name, std::string_view header,
                   std::string_view values) {
    const auto fragment = [](std::string_view bytes) {
        // libzip only reads a fragment, but its type lacks the const.
        return zip_buffer_fragment_t{
            reinterpret_cast<zip_uint8_t*>(const_cast<char*>(bytes.data())), bytes.size()};
    };
    const std::array fragments{fragment(header), fragment(values)};
    Handle<zip_source_t, zip_source_free> source(
        zip_source_buffer_fragment(zip, fragments.data(), values.empty() ? 1 : 2, 0));
    const zip_int64_t added =
        source ? zip_file_add(zip, (name + ".npy").c_str(), source.get(), ZIP_FL_ENC_UTF_8) : -1;
    if (added < 0)
        fail("cannot write '{}': {}", name, zip_strerror(zip));
    static_cast<void>(source.release()); // The archive owns it now.
    const auto index = static_cast<zip_uint64_t>(added);
    zip_set_file_compression(zip, index, ZIP_CM_STORE, 0);
    // With a fixed date, 1 January 1980, equal arrays give equal files.
    zip_file_set_dostime(zip, index, 0, (1 << 5) | 1, 0);
}

} // namespace

void read_zip_pieces(const std::string& path, const std::string& name,
                     const std::function<void(std::string_view)>& use) {
    const Zip zip = open_zip(path);
    zip_stat_t entry{};
    if (zip_stat(zip.get(), name.c_str(), ZIP_FL_NOCASE, &entry) != 0)
        return;
    with_zip_entry(zip, path, entry, [&](const ReadBytes& read, std::size_t size) {
        for (std::string piece; size > 0; size -= piece.size()) {
            piece.resize(std::min<std::size_t>(size, 1 << 18));
            read(piece.data(), piece.size());
            use(piece);
        }
        return true;
    });
}

Words npz_words(const std::string& path, const std::vector<std::string>& names) {
    const Zip zip = open_zip(path);
    Words words;
    for (const std::string& name : names)
        if (auto word = word_in(zip, name))
            words.emplace(name, std::move(*word));
    return words;
}

bool is_xlsx(const std::string& path) {
    return zip_name_locate(open_zip(path).get(), "xl/workbook.xml", 0) >= 0;
}

std::vector<std::string> npz_names(const std::string& path) {
    const Zip zip = open_zip(path);
    std::vector<std::string> names;
    for (zip_int64_t i = 0; i < zip_get_num_entries(zip.get(), 0); ++i) {
        const char* entry = zip_get_name(zip.get(), static_cast<zip_uint64_t>(i), 0);
        const std::string_view name = entry != nullptr ? entry : "";
        if (name == "xl/workbook.bin" || name == "content.xml")
            fail("this spreadsheet format is not read; save the sheet as .xlsx or CSV");
        if (name.ends_with(".npy"))
            names.emplace_back(name.substr(0, name.size() - 4));
    }
    return names;
}

Matrix read_npz(const Source& source) {
    const std::vector<std::string> names = npz_names(source.path);
    const Zip zip = open_zip(source.path);
    const auto read = [&](const std::string& name) {
        return read_zip_entry(zip, source.path, name);
    };
    if (source.name.empty() && is_scipy_sparse(names))
        return read_scipy_sparse(word_in(zip, "format").value_or(""), read);
    if (source.name.empty() && is_network(names))
        return read_network(names, read);
    return read(chosen_name(source, names));
}

Array read_npz_entry(const std::string& path, const std::string& name, Narrow narrow) {
    return read_zip_entry(open_zip(path), path, name, narrow);
}

std::map<std::string, Array> read_whole_npz(const std::string& path) {
    const Zip zip = open_zip(path);
    std::map<std::string, Array> arrays;
    for (const std::string& name : npz_names(path))
        arrays[name] = read_zip_entry(zip, path, name);
    return arrays;
}

void write_npz(const std::string& path, const std::vector<Variable>& variables) {
    if (variables.empty())
        fail("there is no array to write");
    // libzip copies nothing, and reads these when the archive is closed.
    std::deque<std::string> headers;
    std::deque<std::vector<std::int64_t>> indices;
    Zip zip(zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr));
    if (!zip)
        fail("cannot write an archive here");
    for (const Variable& variable : variables) {
        std::string_view values = bytes_of(variable.array);
        if (variable.indices) {
            const auto& integers = indices.emplace_back(as_indices(variable));
            values = {reinterpret_cast<const char*>(integers.data()),
                      integers.size() * sizeof(std::int64_t)};
        }
        headers.push_back(variable.indices ? npy_header(variable.array.shape(), "i8")
                                           : npy_header(variable.array));
        add_zip_entry(zip.get(), variable.name, headers.back(), values);
    }
    if (zip_close(zip.get()) != 0)
        fail("cannot write: {}", lower_case(zip_strerror(zip.get())));
    static_cast<void>(zip.release()); // zip_close has freed it.
}

} // namespace proxkit::io
