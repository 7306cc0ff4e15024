// JSON: nested lists of numbers are an array, and a list of records is a table.

#include "formats.hpp"
#include "memory.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::io {
namespace {

using Json = nlohmann::ordered_json;

/// Python writes NaN, which is no JSON. It means what null does.
std::string with_nulls(std::string_view text) {
    std::string plain;
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (!quoted && text.substr(i).starts_with("NaN")) {
            plain += "null";
            i += 2;
            continue;
        }
        quoted = quoted != (text[i] == '"');
        plain += text[i];
        if (quoted && text[i] == '\\' && i + 1 < text.size())
            plain += text[++i];
    }
    return plain;
}

Json parsed_json(std::string_view text) {
    static constexpr int deepest = 64;
    constexpr std::size_t tree_per_byte = 16;
    require_memory(text.size(), tree_per_byte, "the file");
    try {
        return Json::parse(with_nulls(text), [](int depth, Json::parse_event_t, const Json&) {
            if (depth > deepest)
                fail("the JSON nests more than {} deep", deepest);
            return true;
        });
    } catch (const Json::exception& error) {
        const std::string_view cause = error.what();
        fail("this is no valid JSON: {}", cause.substr(cause.find(']') + 2, 200));
    }
}

/// The lists of numbers or records, by their paths such as "scan/counts".
// NOLINTNEXTLINE(misc-no-recursion): objects nest.
void collect_lists(const Json& node, const std::string& path,
                   std::map<std::string, const Json*>& lists, bool with_numbers) {
    if (node.is_array() ? !node.empty() && !node.front().is_string()
                        : with_numbers && node.is_number())
        lists[path] = &node;
    if (node.is_object())
        for (auto item = node.begin(); item != node.end(); ++item)
            collect_lists(*item, path + (path.empty() ? "" : "/") + item.key(), lists,
                          with_numbers);
}

class NestedLists {
public:
    explicit NestedLists(const Json& root) {
        for (const Json* node = &root; node->is_array() && !node->empty(); node = &node->front())
            extents_.push_back(node->size());
        flatten(root);
    }

    Array finish() { return {Shape(extents_), std::move(values_)}; }

private:
    void flatten(const Json& node) { // NOLINT(misc-no-recursion): lists nest.
        if (place_.size() == extents_.size()) {
            if (!node.is_number() && !node.is_null() && !node.is_boolean())
                fail("{} is {}, and must be a number", place_text(), excerpt(node.dump()));
            values_.push_back(node.is_null()      ? std::nan("")
                              : node.is_boolean() ? static_cast<double>(node.get<bool>())
                                                  : node.get<double>());
            return;
        }
        if (!node.is_array() || node.size() != extents_[place_.size()])
            fail("{} is {}, and must be a list of {} like the first", place_text(),
                 excerpt(node.dump()), extents_[place_.size()]);
        place_.push_back(0);
        for (const Json& item : node) {
            flatten(item);
            ++place_.back();
        }
        place_.pop_back();
    }

    [[nodiscard]] std::string place_text() const {
        std::string text = "entry ";
        for (const std::size_t index : place_)
            text += fmt::format("[{}]", index);
        return text;
    }

    std::vector<std::size_t> extents_, place_;
    std::vector<double> values_;
};

/// The first record's keys on line 1, and record k on line k + 1.
std::string text_of_records(const Json& records) {
    std::string header, rows;
    for (const auto& field : records.front().items())
        header += Json(field.key()).dump() + '\t';
    for (const Json& record : records) {
        for (const auto& field : records.front().items()) {
            const auto found = record.find(field.key());
            rows += (found == record.end() || found->is_null() ? "nan" : found->dump()) + '\t';
        }
        rows += '\n';
    }
    return header + '\n' + rows;
}

} // namespace

bool is_json(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t\n"),
                      last = text.find_last_not_of(" \t\n");
    return first != std::string_view::npos &&
           ((text[first] == '[' && text[last] == ']') || (text[first] == '{' && text[last] == '}'));
}

Contents parse_json(std::string_view text, const Source& source) {
    const Json root = parsed_json(text);
    std::map<std::string, const Json*> lists;
    collect_lists(root, "", lists, !source.name.empty());
    std::vector<std::string> names;
    names.reserve(lists.size());
    for (const auto& list : lists)
        names.push_back(list.first);

    // The name is PATH, PATH:COLUMNS, or the COLUMNS of a file that is one list of records.
    Source list = source, columns = source;
    list.name = root.is_array() ? "" : source.name.substr(0, source.name.find(':'));
    if (!root.is_array())
        columns.name.erase(0, list.name.size() + 1);
    const Json& chosen = *lists.at(chosen_name(list, names));
    if (chosen.is_array() && chosen.front().is_object())
        return parse_table(text_of_records(chosen), columns, Cell::typed);
    columns.refuse_name();
    return {{NestedLists(chosen).finish()}};
}

} // namespace proxkit::io
