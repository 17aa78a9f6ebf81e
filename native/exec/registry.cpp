#include "exec/registry.h"

#include <unordered_map>

namespace tindra {
namespace {

// Never destroyed: queries may still run while the process exits.
std::unordered_map<std::string, Function>& functions() {
  static auto* const instance = new std::unordered_map<std::string, Function>();
  return *instance;
}

}  // namespace

void registerFunction(std::string name, Function function) {
  functions().emplace(std::move(name), function);
}

const Function& findFunction(const std::string& name) {
  const auto found = functions().find(name);
  if (found == functions().end()) failInternally("the engine has nothing named " + name);
  return found->second;
}

}  // namespace tindra
