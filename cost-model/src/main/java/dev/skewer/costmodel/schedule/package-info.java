/** When each transfer of a shuffle takes place. */
package dev.skewer.costmodel.schedule;
