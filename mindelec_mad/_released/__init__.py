"""What only programs written for earlier releases still call. Nothing else imports it."""
