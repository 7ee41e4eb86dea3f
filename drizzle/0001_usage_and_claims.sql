CREATE TABLE `claims` (
	`name` text PRIMARY KEY NOT NULL,
	`renewed_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `facts` (
	`name` text PRIMARY KEY NOT NULL,
	`value` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `suspect_files` (
	`file` text NOT NULL
);
--> statement-breakpoint
ALTER TABLE `endpoints` ADD `stored_bytes` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
UPDATE `endpoints` SET `stored_bytes` = (
	SELECT coalesce(sum(`body_length` + `response_length` + (SELECT coalesce(sum(`size`), 0) FROM `deliveries` WHERE `request_id` = `requests`.`id`)), 0)
	FROM `requests` WHERE `endpoint_key` = `endpoints`.`key`
);
