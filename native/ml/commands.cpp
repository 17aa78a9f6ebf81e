#include "ml/commands.h"

#include "exec/registry.h"
#include "ml/features/functions.h"
#include "ml/learners.h"
#include "ml/score/scorer.h"

namespace tindra {

void registerMl() {
  ml::confineBlasToCaller();
  registerCommand("ml.prepare", ml::prepareDataset);
  registerCommand("ml.fit", ml::fitOne);
  registerCommand("ml.fitEach", ml::fitEach);
  ml::registerScoring();
  ml::registerCategoryFunctions();
  ml::registerVectorFunctions();
  ml::registerTextFunctions();
}

}  // namespace tindra
