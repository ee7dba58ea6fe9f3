package dev.skewer.adapter.session;

import dev.skewer.node.column.Field;
import java.util.List;

/**
 * What can be told of a statement before it runs.
 *
 * @param fields the result's columns; empty if there is no result, or if they depend on parameters
 */
public record Description(int parameters, boolean returnsRows, List<Field> fields) {}
