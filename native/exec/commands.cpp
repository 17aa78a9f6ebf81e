#include "exec/commands.h"

namespace tindra {

void registerExec() {}

}  // namespace tindra
