package dev.skewer.adapter.catalog;

import dev.skewer.node.column.Field;
import java.util.List;

/**
 * A named query.
 *
 * @param definition the CREATE VIEW statement, which is compiled anew wherever the view is used
 * @param fields its columns when it was created
 */
public record View(String name, String definition, List<Field> fields) {}
