#lang racket/base
;; Which files are the user's own, and what they are really called.

(require racket/list)

(provide text->path path->text real-path folder-of inside? own-file? agent-file? set-root! set-stock! stock-file? source-file file-text)

(define (text->path text)
  (bytes->path (string->bytes/utf-8 text)))

(define (path->text path)
  (bytes->string/utf-8 (path->bytes path) #\uFFFD))

(define most-links 40)

;; The path with no symbolic link in it.
(define (real-path path [links 0])
  (for/fold ([folder #f]) ([part (in-list (explode-path (path->complete-path path)))])
    (define next (if folder (simplify-path (build-path folder part) #f) part))
    (if (and (link-exists? next) (< links most-links))
        (real-path (path->complete-path (resolve-path next) folder) (add1 links))
        next)))

(define (inside? path folder)
  (define prefix (path->bytes (path->directory-path folder)))
  (define whole (path->bytes path))
  (and (>= (bytes-length whole) (bytes-length prefix))
       (equal? prefix (subbytes whole 0 (bytes-length prefix)))))

(define (folder-of path)
  (simplify-path (build-path path 'up) #f))

;; Installed packages lie beside the files that link them.
(define library-folders
  (let* ([collects (find-system-path 'collects-dir)]
         [collects (if (complete-path? collects)
                       collects
                       (find-executable-path (find-system-path 'exec-file) collects))]
         [links (filter path? (current-library-collection-links))]
         [folders (filter values (list* collects
                                        (find-system-path 'addon-dir)
                                        (for/list ([file links]) (build-path (folder-of file) "pkgs"))))])
    (remove-duplicates (append (map simplify-path folders) (map real-path folders)))))

(define (library-file? path)
  (for/or ([folder (in-list library-folders)]) (inside? path folder)))

(define agent-folder (folder-of (variable-reference->module-source (#%variable-reference))))

(define (agent-file? path)
  (inside? path agent-folder))

;; The project's folder, once the daemon has named it.
(define root #f)

(define (set-root! folder)
  (set! root folder))

;; A project may lie among the libraries, or have them inside it, as a home folder does.
(define (own-file? path)
  (and (not (agent-file? path))
       (or (not (library-file? path)) (and root (library-file? root) (inside? path root)))))

;; The files and folders that the setting `stock` names.
(define stock '())

(define (set-stock! paths)
  (set! stock (append paths (map real-path paths))))

(define (stock-file? path)
  (and (pair? stock)
       (for*/or ([file (in-list (list path (source-file path) (real-path path)))] [named (in-list stock)])
         (or (equal? file named) (inside? file named)))))

;; The file of a module. One that is named x.rkt may be in x.ss.
(define (source-file path)
  (define old (and (regexp-match? #rx"[.]rkt$" path) (not (file-exists? path)) (path-replace-extension path #".ss")))
  (if (and old (file-exists? old)) old path))

;;; Text

;; What an editor may have saved: UTF-8, or UTF-16 after a byte-order mark.
(define (file-text path)
  (define data (call-with-input-file* path (λ (in) (car (regexp-match #rx#".*" in)))))
  (cond
    [(regexp-match? #rx#"^(\377\376|\376\377)" data) (utf-16->string data (eqv? (bytes-ref data 0) #xFE))]
    [else (bytes->string/utf-8 data #\uFFFD (if (regexp-match? #rx#"^\357\273\277" data) 3 0))]))

(define (utf-16->string data big-endian?)
  (let next ([units (for/list ([at (in-range 2 (sub1 (bytes-length data)) 2)]) (integer-bytes->integer data #f big-endian? at (+ at 2)))]
             [characters '()])
    (cond
      [(null? units) (list->string (reverse characters))]
      [(not (<= #xD800 (car units) #xDFFF)) (next (cdr units) (cons (integer->char (car units)) characters))]
      [(and (< (car units) #xDC00) (pair? (cdr units)) (<= #xDC00 (cadr units) #xDFFF))
       (next (cddr units) (cons (integer->char (+ #x10000 (* 1024 (- (car units) #xD800)) (- (cadr units) #xDC00))) characters))]
      [else (next (cdr units) (cons #\uFFFD characters))])))
