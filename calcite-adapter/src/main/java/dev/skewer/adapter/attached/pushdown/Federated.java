package dev.skewer.adapter.attached.pushdown;

import dev.skewer.optimizer.rel.BatchRel;

/** An operator that involves an attached engine. Its rows are in no order and on no given node. */
public sealed interface Federated extends BatchRel permits EngineScan, CrossEngineJoin, JoinInput {}
