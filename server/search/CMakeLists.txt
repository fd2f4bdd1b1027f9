# The strategy calls the methods, and they call back the shared state, so their folders make one target.
roacert_library(roacert_search
  FOLDERS level_set+level_set/global+level_set/local+level_set/marginal+level_set/paper
    level_set/slab level_set/cells level_set/enlarge transit transit/older
  PUBLIC roacert_simulate roacert_sos)
