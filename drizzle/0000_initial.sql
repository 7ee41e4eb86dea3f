CREATE TABLE `api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`session_id` text NOT NULL,
	`hash` text NOT NULL,
	`name` text NOT NULL,
	`read_only` integer NOT NULL,
	`created_at` integer NOT NULL,
	`last_used_at` integer,
	FOREIGN KEY (`session_id`) REFERENCES `sessions`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_hash_unique` ON `api_keys` (`hash`);--> statement-breakpoint
CREATE INDEX `api_keys_session` ON `api_keys` (`session_id`);--> statement-breakpoint
CREATE TABLE `deliveries` (
	`request_id` text NOT NULL,
	`number` integer NOT NULL,
	`id` text NOT NULL,
	`size` integer NOT NULL,
	`detail` text NOT NULL,
	`request_body` blob,
	`response_body` blob
);
--> statement-breakpoint
CREATE UNIQUE INDEX `deliveries_request` ON `deliveries` (`request_id`,`number`);--> statement-breakpoint
CREATE TABLE `endpoint_settings` (
	`endpoint_id` text PRIMARY KEY NOT NULL,
	`settings` text NOT NULL,
	`sealed_secret` text,
	FOREIGN KEY (`endpoint_id`) REFERENCES `endpoints`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE TABLE `endpoints` (
	`key` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`id` text NOT NULL,
	`session_id` text NOT NULL,
	`friendly_id` text NOT NULL,
	`name` text,
	`created_at` integer NOT NULL,
	`last_used_at` integer NOT NULL,
	`request_count` integer DEFAULT 0 NOT NULL,
	`evicted` integer DEFAULT 0 NOT NULL,
	`rules_version` integer DEFAULT 0 NOT NULL,
	`rule_counts` text DEFAULT '[]' NOT NULL,
	FOREIGN KEY (`session_id`) REFERENCES `sessions`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `endpoints_id_unique` ON `endpoints` (`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `endpoints_friendly_id_unique` ON `endpoints` (`friendly_id`);--> statement-breakpoint
CREATE INDEX `endpoints_session` ON `endpoints` (`session_id`);--> statement-breakpoint
CREATE TABLE `logins` (
	`id` text PRIMARY KEY NOT NULL,
	`credentials` text NOT NULL,
	`expires_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `migrated` (
	`id` text PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE `requests` (
	`id` text PRIMARY KEY NOT NULL,
	`session_id` text NOT NULL,
	`endpoint_id` text NOT NULL,
	`session_key` integer NOT NULL,
	`endpoint_key` integer NOT NULL,
	`seq` integer NOT NULL,
	`stored_at` integer NOT NULL,
	`pinned` integer NOT NULL,
	`undelivered` text,
	`body_file` text,
	`body_offset` integer NOT NULL,
	`body_length` integer NOT NULL,
	`response_file` text,
	`response_offset` integer NOT NULL,
	`response_length` integer NOT NULL,
	`detail` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `requests_endpoint_seq` ON `requests` (`endpoint_key`,`seq`);--> statement-breakpoint
CREATE UNIQUE INDEX `requests_session_seq` ON `requests` (`session_key`,`seq`);--> statement-breakpoint
CREATE INDEX `requests_pinned` ON `requests` (`endpoint_key`) WHERE "requests"."pinned" = 1;--> statement-breakpoint
CREATE INDEX `requests_undelivered` ON `requests` (`undelivered`,`endpoint_key`,`seq`) WHERE "requests"."undelivered" is not null;--> statement-breakpoint
CREATE INDEX `requests_body_file` ON `requests` (`body_file`,`body_offset`,`body_length`) WHERE "requests"."body_file" is not null;--> statement-breakpoint
CREATE INDEX `requests_response_file` ON `requests` (`response_file`,`response_offset`,`response_length`) WHERE "requests"."response_file" is not null;--> statement-breakpoint
CREATE TABLE `reserved_names` (
	`name` text PRIMARY KEY NOT NULL,
	`session_id` text NOT NULL,
	FOREIGN KEY (`session_id`) REFERENCES `sessions`(`id`) ON UPDATE no action ON DELETE cascade
);
--> statement-breakpoint
CREATE INDEX `reserved_names_session` ON `reserved_names` (`session_id`);--> statement-breakpoint
CREATE TABLE `sessions` (
	`key` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`id` text NOT NULL,
	`friendly_id` text NOT NULL,
	`created_at` integer NOT NULL,
	`last_used_at` integer NOT NULL,
	`last_seq` integer DEFAULT 0 NOT NULL,
	`stored_bytes` integer DEFAULT 0 NOT NULL,
	`rotations` integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `sessions_id_unique` ON `sessions` (`id`);--> statement-breakpoint
CREATE UNIQUE INDEX `sessions_friendly_id_unique` ON `sessions` (`friendly_id`);