package dev.skewer.adapter.compile;

import dev.skewer.node.column.Field;
import java.util.List;
import org.apache.calcite.rel.RelNode;

/** A query ready to run, and the columns of its result. */
public record QueryPlan(RelNode root, List<Field> fields) {}
