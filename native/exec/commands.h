#pragma once

namespace tindra {

/// Registers the commands and row-wise functions of the table engine.
void registerExec();

}  // namespace tindra
