#include "exec/registry.h"

#include <unordered_map>

namespace tindra {
namespace {

// Never destroyed: queries may still run while the process exits.
template <class Entry>
std::unordered_map<std::string, Entry>& entries() {
  static auto* const instance = new std::unordered_map<std::string, Entry>();
  return *instance;
}

template <class Entry>
const Entry& find(const std::string& name) {
  const auto found = entries<Entry>().find(name);
  if (found == entries<Entry>().end()) failInternally("the engine has nothing named " + name);
  return found->second;
}

}  // namespace

void registerCommand(std::string name, Command command) {
  entries<Command>().emplace(std::move(name), command);
}

void registerFunction(std::string name, Function function) {
  entries<Function>().emplace(std::move(name), function);
}

Command findCommand(const std::string& name) {
  const Command declared = contract::findCommand(name);
  return declared != nullptr ? declared : find<Command>(name);
}
const Function& findFunction(const std::string& name) { return find<Function>(name); }

}  // namespace tindra
