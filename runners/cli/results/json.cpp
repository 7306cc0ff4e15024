#include "json.hpp"

#include "parsing/flags.hpp"

#include <nlohmann/json.hpp>

namespace proxkit::cli {
namespace {

using Json = nlohmann::ordered_json;

template <class Plain>
Json json_of(const Plain& value) {
    return value;
}

Json json_of(const JsonText& value) {
    return Json::parse(value.text);
}

Json json_of(const Arguments& arguments) {
    Json object = Json::object();
    for (const auto& [name, value] : arguments)
        if (const Array* list = value.array())
            for (std::size_t i = 0; i < list->size(); ++i)
                object[name].push_back((*list)[i]);
        else
            object[name] =
                value.number() != nullptr ? Json(*value.number()) : Json(value.describe());
    return object;
}

} // namespace

std::string to_json(const JsonFields& fields) {
    Json object;
    for (const auto& field : fields)
        object[field.first] =
            std::visit([](const auto& value) { return json_of(value); }, field.second);
    return object.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

JsonText json_list(const std::vector<JsonFields>& objects) {
    std::string text;
    for (const JsonFields& object : objects)
        text += (text.empty() ? "" : ",") + to_json(object);
    return {"[" + text + "]"};
}

JsonText json_list(const std::vector<Doubt>& doubts) {
    std::vector<JsonFields> objects;
    objects.reserve(doubts.size());
    for (const Doubt& doubt : doubts)
        objects.push_back({{"cause", doubt.cause}, {"message", with_flags(doubt.message)}});
    return json_list(objects);
}

} // namespace proxkit::cli
