package dev.skewer.adapter.sql.session;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import java.util.List;
import java.util.Map;

/**
 * What can be told of a statement before it runs.
 *
 * @param parameterTypes by index, for the parameters whose place implies a type
 * @param fields the result's columns; empty if there is no result, or if they depend on parameters
 */
public record Description(
    int parameters,
    Map<Integer, ColumnType> parameterTypes,
    boolean returnsRows,
    List<Field> fields) {}
