package dev.skewer.adapter.sql.compile;

import dev.skewer.node.data.column.Field;
import java.util.List;
import org.apache.calcite.rel.RelNode;

/**
 * A query ready to run, and the columns of its result.
 *
 * @param dimensions those of the columns that are dimensions of its sources
 */
public record QueryPlan(RelNode root, List<Field> fields, List<Integer> dimensions) {}
