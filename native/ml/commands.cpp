#include "ml/commands.h"

namespace tindra {

void registerMl() {}

}  // namespace tindra
