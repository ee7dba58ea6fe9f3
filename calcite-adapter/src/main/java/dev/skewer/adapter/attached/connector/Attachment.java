package dev.skewer.adapter.attached.connector;

import org.jspecify.annotations.Nullable;

/**
 * What a database remembers of an engine. It holds no password.
 *
 * @param passwordEnv the environment variable that holds the password
 * @param scratchSchema where Skewer may make tables, so that the engine can join
 */
public record Attachment(
    String name,
    String url,
    @Nullable String user,
    @Nullable String passwordEnv,
    @Nullable String scratchSchema) {}
