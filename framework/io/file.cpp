#include "file.hpp"

#include "memory.hpp"
#include "source.hpp"

#include <proxkit/io.hpp>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <optional>
#include <system_error>

namespace proxkit::io {
namespace {

using Status = struct stat;

std::optional<Status> status_of(const std::string& path) {
    Status status{};
    return stat(path.c_str(), &status) == 0 ? std::optional(status) : std::nullopt;
}

std::string folder_of(const std::string& path) {
    const auto slash = path.rfind('/');
    return slash == std::string::npos ? "./" : path.substr(0, slash + 1);
}

/// Follows symbolic links, so that the file is replaced and the link stays.
std::string resolved(const std::string& path) {
    const Handle<char, std::free> real(realpath(path.c_str(), nullptr));
    return real ? real.get() : path;
}

bool flush_to_disk(const std::string& path) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const bool flushed = fsync(descriptor) == 0 || errno == EINVAL; // Some file systems cannot.
    return close(descriptor) == 0 && flushed;
}

/// BART keeps an array in two files.
std::vector<std::string> files_behind(const std::string& path) {
    if (extension_of(path) == ".cfl" || extension_of(path) == ".hdr")
        return {path, bart_partner(path)};
    return {path};
}

bool same_file(const std::string& first, const std::string& second) {
    const auto a = status_of(first);
    const auto b = status_of(second);
    return a && b && S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

} // namespace

std::string system_cause() {
    return lower_case(std::generic_category().message(errno));
}

File File::to_read(const std::string& path) {
    if (const auto status = status_of(path); status && S_ISDIR(status->st_mode))
        fail("this is a folder, not a file");
    File file;
    file.stream_.reset(std::fopen(path.c_str(), "rbe"));
    if (!file.stream_)
        fail("cannot open: {}", system_cause());
    return file;
}

File File::to_write(const std::string& path) {
    File file;
    file.stream_.reset(std::fopen(path.c_str(), "wbe"));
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
    if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), stream()) != bytes.size())
        fail("cannot write: {}", system_cause());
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

Replacement::Replacement(const std::string& path) : target_(path) {
    if (path.empty())
        fail("an output needs a name");
    const auto old = status_of(path);
    if (path.ends_with('/') || (old && S_ISDIR(old->st_mode)))
        fail("this is a folder; name a file in it");
    if (old ? access(path.c_str(), W_OK) != 0 : errno == ENAMETOOLONG)
        fail("cannot write: {}", system_cause());
    if (old && !S_ISREG(old->st_mode))
        return;
    target_ = resolved(path);
    const std::string folder = folder_of(target_);
    for (int attempt = 0; draft_.empty(); ++attempt) {
        const std::string draft = fmt::format("{}.proxkit-{}-{}.tmp", folder, getpid(), attempt);
        if (const int made = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
            made >= 0) {
            if (old)
                fchmod(made, (old->st_mode & 0777) | S_IRUSR | S_IWUSR);
            close(made);
            draft_ = draft;
        } else if (errno == ENOENT && !status_of(folder)) {
            fail("the folder {} does not exist", folder);
        } else if (errno != EEXIST) {
            fail("cannot write in the folder {}: {}", folder, system_cause());
        }
    }
}

Replacement::~Replacement() {
    if (!draft_.empty())
        unlink(draft_.c_str());
}

void Replacement::write(std::string_view bytes) const {
    File file = File::to_write(path());
    file.write(bytes);
    file.close();
}

void Replacement::commit() {
    if (draft_.empty())
        return;
    if (!flush_to_disk(draft_) || std::rename(draft_.c_str(), target_.c_str()) != 0)
        fail("cannot write: {}", system_cause());
    draft_.clear();
    flush_to_disk(folder_of(target_));
}

void check_writable(const std::string& path, const std::vector<std::string>& inputs) {
    naming(path, [&] {
        for (const std::string& output : files_behind(path)) {
            for (const std::string& input : inputs)
                for (const std::string& file : files_behind(Source(input).path))
                    if (same_file(output, file))
                        fail("this output would replace the input {}; choose another name", input);
            const Replacement trial(output);
        }
    });
}

void write_text(const std::string& path, std::string_view text) {
    naming(path, [&] {
        Replacement output(path);
        output.write(text);
        output.commit();
    });
}

} // namespace proxkit::io
