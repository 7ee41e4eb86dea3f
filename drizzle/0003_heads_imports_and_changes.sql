CREATE TABLE `imports` (
	`key` integer PRIMARY KEY NOT NULL,
	`session_id` text NOT NULL,
	`state` text NOT NULL,
	`renewed_at` integer NOT NULL
);
--> statement-breakpoint
ALTER TABLE `endpoints` ADD `settings_bytes` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `requests` ADD `head_bytes` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `requests` ADD `change` integer;--> statement-breakpoint
CREATE INDEX `requests_endpoint_change` ON `requests` (`endpoint_key`,`change`) WHERE "requests"."change" is not null;--> statement-breakpoint
ALTER TABLE `sessions` ADD `last_change` integer DEFAULT 0 NOT NULL;