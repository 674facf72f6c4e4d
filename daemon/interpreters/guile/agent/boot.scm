;;; Compiles the agent into the cache once, loads it, and starts it.
;;; This file is interpreted at every start, so it is kept short.  Any Guile 2 can run it as far as its refusal.

(define-module (lispmux boot)
  #:use-module (ice-9 binary-ports)
  #:use-module (system base compile)
  #:export (guest? cache-folder save-in-cache load-questions! load-part))

;; In a program that is joined, door.scm has defined (CHANNEL-FOLDER CACHE-FOLDER REPORT).
(define invited (module-ref (current-module) 'invitation #f))
(define guest? (pair? invited))

;; Each part imports only those before it.
(define parts
  '("private" "channel" "request" "children" "descriptors" "input" "ports" "printing" "reading" "errors"
    "collector" "project" "modules" "keys" "warnings" "imports" "sources" "cache" "trees" "parts" "structures"
    "definers" "outline" "pieces" "copies" "templates" "inlining" "compiler" "replay" "batches" "progress" "loading"
    "hosts" "loader" "forgetting" "debugger" "pictures" "forms" "evaluation" "dispatch"))
(define last-parts (if guest? '("sketches" "survey" "guest") '("terminal" "typed" "repl")))
(define question-parts '("bindings" "descriptions" "locations" "expansions" "inspector" "questions"))

(define (give-up cause remedy)
  (when guest? (throw 'lispmux-refusal cause remedy))
  (simple-format (current-error-port) "lispmux: ~a. ~a.~%" cause remedy)
  (force-output (current-error-port))
  (primitive-_exit 70))

(unless (defined? 'read-syntax)
  (give-up (string-append "Guile " (version) " is too old") "Install Guile 3.0.6 or later"))
(unless (provided? 'threads)
  (give-up "this Guile was built without threads" "Install one that has them"))

;; File names and new ports follow LC_CTYPE.  The REPL and many programs call `setlocale' again.
(define (keep-utf-8! native)
  (define (insist-on-utf-8!)
    (or (string-ci=? (or (fluid-ref %default-port-encoding) "") "UTF-8")
        (or-map (lambda (name) (false-if-exception (native LC_CTYPE name)))
                '("C.UTF-8" "en_US.UTF-8"))))
  (insist-on-utf-8!)
  (set! setlocale
        (lambda arguments
          (let ((name (apply native arguments)))
            (insist-on-utf-8!)
            name))))

(unless guest? (keep-utf-8! setlocale))

(define (take-argument!)
  (let ((all (program-arguments)))
    (set-program-arguments (cons (car all) (cddr all)))
    (cadr all)))

(define channel-folder (if guest? (car invited) (take-argument!)))
(define cache-folder
  (string-append (if guest? (cadr invited) (take-argument!)) "/guile-" (version) "-" %host-type))
(define load-port (current-load-port))
(define source-folder (dirname (%search-load-path (port-filename load-port))))

(define (make-folder folder)
  (unless (file-exists? folder)
    (make-folder (dirname folder))
    (false-if-exception (mkdir folder #o700))))

(define (save-in-cache file bytes)
  "Write FILE whole or not at all: other sessions may be reading it, and the cache may be unwritable."
  (make-folder (dirname file))
  (let ((port (false-if-exception (mkstemp! (string-append file ".XXXXXX")))))
    (when port
      (let ((draft (port-filename port)))
        (or (false-if-exception (begin (put-bytevector port bytes) (close-port port) (rename-file draft file)))
            (false-if-exception (delete-file draft)))))))

(define (compiled-name part)
  (string-append cache-folder "/" part ".go"))

(define (source-name part)
  "The cache's copy comes first, since an upgrade replaces the package's."
  (let ((copy (string-append (dirname cache-folder) "/source/" part ".scm")))
    (if (file-exists? copy) copy (string-append source-folder "/" part ".scm"))))

(define (compile-part part)
  (let ((port (open-input-file (source-name part) #:encoding "UTF-8")))
    (when guest?
      ((caddr invited) "working")
      ;; The program's options for the reader must not count.
      (unread-string "#!r6rs " port))
    ;; Backtraces know the agent's frames by this name.
    (set-port-filename! port (string-append "lispmux/" part ".scm"))
    ;; Level 2 takes ten times as long.  The default environment would reset `format' for every module.
    (let ((code (read-and-compile port #:env (make-fresh-user-module) #:optimization-level 1 #:warning-level 0)))
      (close-port port)
      (save-in-cache (compiled-name part) code)
      code)))

(define (load-part part)
  (let ((load-thunk (module-ref (resolve-interface '(system vm loader)) 'load-thunk-from-memory)))
    (save-module-excursion
     (or (false-if-exception (load-thunk (call-with-input-file (compiled-name part) get-bytevector-all #:binary #t)))
         (load-thunk (compile-part part))))))

(define (load-questions!)
  (for-each load-part question-parts)
  (set! question-parts '()))

(catch #t
  (lambda ()
    (for-each load-part (append parts last-parts))
    ;; They are compiled before the user's code can change the reader.
    (unless (and-map file-exists? (map compiled-name question-parts))
      (load-questions!))
    (unless guest? ((module-ref (resolve-interface '(lispmux repl)) 'start-agent) channel-folder)))
  (lambda (key . arguments)
    (let ((text (call-with-output-string (lambda (port) (print-exception port #f key arguments)))))
      (give-up (string-append "the agent does not load in Guile " (version) ": " (string-join (string-tokenize text)))
               "Install lispmux again, or use a version of Guile that its README names"))))

(unless guest? ((module-ref (resolve-interface '(lispmux repl)) 'load-init-file)))
