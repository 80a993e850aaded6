// Valid mails and diffs. They are short, so that a mutation is likely to hit a part that matters.

const EDIT = `diff --git a/a.c b/a.c
index 1234567..89abcde 100644
--- a/a.c
+++ b/a.c
@@ -1,2 +1,2 @@ main
 one
-two
+// REVIEW: why?
\\ No newline at end of file
`;
const RENAME = `diff --git "a/\\303\\244" b/b
similarity index 100%
rename from "\\303\\244"
rename to b
`;
const BINARY = `diff --git a/c b/c
index 1234567..89abcde 100644
GIT binary patch
delta 4
LcmZQ$ox%zL0XzT#

literal 0
HcmV?d00001

`;
const PLAIN = '--- old/d\t2024-01-01\n+++ new/d\t2024-01-01\n@@ -1 +1 @@\n-a\n+b\n';
export const DIFFS = [EDIT, RENAME, BINARY, PLAIN];

const DIFFSTAT = ' a.c | 2 +-\n 1 file changed, 1 insertion(+), 1 deletion(-)\n\n';
export const BARE_DIFF = DIFFSTAT + EDIT;

const formatPatchMail = (subject, body) => `From ${'1'.repeat(40)} Mon Sep 17 00:00:00 2001
From: Ada <ada@example.org>
Date: Mon, 1 Jan 2024 12:00:00 +0000
Subject: ${subject}

${body}-- \n2.39.5

`;
export const COVER = formatPatchMail('[PATCH v2 0/1] Better', `Why.\n\nAda (1):\n  Fix a\n\n${DIFFSTAT}`);
export const PATCH = formatPatchMail('[PATCH v2 1/1] [ui] Fix a', `Größe.\n---\n${BARE_DIFF}`);
export const SERIES = COVER + PATCH;

export const REPLIES = [
  `Received: from inner.example.org
From: =?iso-8859-1?q?Andr=E9?= via kiln <list@example.org>
Reply-To: =?iso-8859-1?q?Andr=E9?= <andre@example.org>
Date: Mon, 1 Jan 2024 13:00:00 +0000
Subject: [kiln] Re: [PATCH v2 1/1] Fix a
Message-ID: <2@example.org>
References: <0@example.org>
 <1@example.org>

> one
Reviewed-by: André <andre@example.org> # arm64

--- Original Message ---
From: Ada
`,
  `From: "Zoe \\"Z\\"" <zoe@example.org>
Subject: AW: [PATCH] Fix a
In-Reply-To: <1@example.org>
Content-Type: multipart/mixed; boundary=b

--b
Content-Type: text/html; charset=UTF-8
Content-Transfer-Encoding: quoted-printable

<div>F=C3=BCr <a href="x">you</a><br>Tested-by: &lt;zoe@example.org&gt;</div><blockquote><ul><li>one</ul></blockquote>
--b
Content-Type: image/png; name=a.png
Content-Transfer-Encoding: base64

aGVsbG8=
--b--
`,
];
