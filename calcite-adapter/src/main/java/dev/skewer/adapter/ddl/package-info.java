/** The statements that create, fill and drop arrays. */
package dev.skewer.adapter.ddl;
