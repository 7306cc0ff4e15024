#include "file.hpp"

#include "memory.hpp"
#include "source.hpp"

#include <fcntl.h>

#include <cerrno>
#include <system_error>

namespace proxkit::io {

std::optional<Status> status_of(const std::string& path) {
    Status status{};
    return stat(path.c_str(), &status) == 0 ? std::optional(status) : std::nullopt;
}

bool is_folder(const std::string& path) {
    const auto status = status_of(path);
    return status && S_ISDIR(status->st_mode);
}

std::string system_cause() {
    return lower_case(std::generic_category().message(errno));
}

File File::to_read(const std::string& path) {
    if (is_folder(path))
        fail("this is a folder, not a file");
    File file;
    file.stream_.reset(std::fopen(path.c_str(), "rbe"));
    if (!file.stream_)
        fail("cannot open: {}", system_cause());
    return file;
}

File File::to_write(const std::string& path) {
    return opened_to_write(path, "wbe");
}

File File::to_append(const std::string& path) {
    return opened_to_write(path, "abe");
}

File File::opened_to_write(const std::string& path, const char* mode) {
    File file;
    file.stream_.reset(std::fopen(path.c_str(), mode));
    if (!file.stream_)
        fail("cannot write: {}", system_cause());
    return file;
}

std::size_t File::remaining() const {
    Status status{};
    const auto position = ftello(stream());
    if (position < 0 || fstat(fileno(stream()), &status) != 0 || status.st_size < position)
        return 0;
    return static_cast<std::size_t>(status.st_size - position);
}

std::size_t File::position() const {
    return static_cast<std::size_t>(ftello(stream()));
}

void File::seek(std::size_t position) const {
    if (fseeko(stream(), static_cast<off_t>(position), SEEK_SET) != 0)
        fail("cannot read: {}", system_cause());
}

void File::read(void* to, std::size_t bytes) const {
    if (bytes > 0 && std::fread(to, 1, bytes, stream()) != bytes)
        fail("cannot read: {}",
             std::ferror(stream()) != 0 ? system_cause() : "the file is cut short");
}

std::string File::read_some(std::size_t most) const {
    std::string bytes(most, '\0');
    bytes.resize(std::fread(bytes.data(), 1, most, stream()));
    if (std::ferror(stream()) != 0)
        fail("cannot read: {}", system_cause());
    return bytes;
}

std::string File::read_rest() const {
    require_memory(remaining(), 1, "the file");
    std::string bytes = read_some(remaining() + 1);
    while (std::feof(stream()) == 0) { // A pipe tells no size.
        require_memory(bytes.size(), 3, "the file");
        bytes += read_some(bytes.size());
    }
    return bytes;
}

void File::write(std::string_view bytes) const {
    constexpr std::size_t most = 1 << 20;
    for (std::size_t done = 0; done < bytes.size(); done += most) {
        const std::string_view piece = bytes.substr(done, most);
        if (std::fwrite(piece.data(), 1, piece.size(), stream()) != piece.size())
            fail("cannot write: {}", system_cause());
#ifdef SYNC_FILE_RANGE_WRITE
        if (piece.size() == most) // The disk can take one piece while the next is copied.
            sync_file_range(fileno(stream()), 0, ftello(stream()) & -off_t{most},
                            SYNC_FILE_RANGE_WRITE);
#endif
    }
}

void File::close() {
    if (std::fclose(stream_.release()) != 0)
        fail("cannot write: {}", system_cause());
}

void File::discard(std::FILE* stream) {
    static_cast<void>(std::fclose(stream));
}

std::string signature_of(const std::string& path) {
    if (const auto status = status_of(path); status && S_ISFIFO(status->st_mode))
        return {};
    std::string signature = File::to_read(path).read_some(128);
    if (signature.empty())
        fail("the file is empty");
    return signature;
}

} // namespace proxkit::io
