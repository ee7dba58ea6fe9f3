package dev.skewer.node.file;

import dev.skewer.node.runtime.QueryContext;
import java.nio.file.Path;
import java.util.function.Consumer;

/**
 * What a statement brings to the files it touches.
 *
 * @param guard is shown every file and folder before it is opened, listed or written, and throws if
 *     the statement's user may not reach it
 */
public record FileScope(Consumer<Path> guard, QueryContext query) {}
