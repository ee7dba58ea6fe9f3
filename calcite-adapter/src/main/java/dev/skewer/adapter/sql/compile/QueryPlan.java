package dev.skewer.adapter.sql.compile;

import dev.skewer.node.data.column.Field;
import java.util.List;
import org.apache.calcite.rel.RelNode;

/** A query ready to run, and the columns of its result. */
public record QueryPlan(RelNode root, List<Field> fields) {}
