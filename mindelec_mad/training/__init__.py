"""The whole job: pre-train on S1, adapt to S2, score and report. Every part resumes."""
