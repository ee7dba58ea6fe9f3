/** Work on rows in order: sorting, merging sorted streams, and window functions. */
package dev.skewer.node.operator.order;
