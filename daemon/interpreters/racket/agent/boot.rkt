;; Compiles the agent into the cache once, loads it, and starts it.
;; This file is expanded at every start, so it is kept short.
(module boot racket/base
  ;; The command line is CHANNEL CACHE OPTION ... -- ARGUMENT ..., of which the program sees only the last.
  (define arguments (vector->list (current-command-line-arguments)))
  (define (folder-named text) (bytes->path (string->bytes/utf-8 text)))

  (define (give-up cause remedy)
    (eprintf "lispmux: ~a. ~a.\n" (regexp-replace* #px"\\s*\n\\s*" cause " ") remedy)
    (exit 70))

  (unless (and (eq? (system-type 'vm) 'chez-scheme) (not (regexp-match? #px"^([0-7][.]|8[.][0-2]\\b)" (version))))
    (give-up (format "this is Racket ~a~a, and the agent needs Racket CS 8.3 or later" (version) (if (eq? (system-type 'vm) 'racket) " BC" ""))
             "Install a newer one, or name it as `command` under [interpreters.racket]"))

  (define-values (source-folder _name _folder?) (split-path (variable-reference->module-source (#%variable-reference))))
  (define cache-folder (build-path (folder-named (cadr arguments)) (format "racket-~a-~a" (version) (system-type 'vm))))
  (define native-load (current-load/use-compiled))

  (define (compiled-name part)
    (build-path cache-folder (path-add-extension part #".zo")))

  (define (read-compiled part)
    (with-handlers ([exn:fail? not])
      (parameterize ([read-accept-compiled #t])
        (call-with-input-file* (compiled-name part) read))))

  ;; The cache's copy comes first, since an upgrade replaces the package's.
  (define (source-name part)
    (define copy (simplify-path (build-path cache-folder 'up "source" part) #f))
    (if (file-exists? copy) copy (build-path source-folder part)))

  ;; The file is written whole or not at all: other sessions may be reading it, and the cache may be unwritable.
  (define (compile-part file part)
    (define code
      (parameterize ([read-accept-reader #t] [read-accept-lang #t] [current-module-declare-name #f])
        (compile (call-with-input-file* (source-name part) (λ (in) (port-count-lines! in) (read-syntax file in))))))
    (with-handlers ([exn:fail? void])
      ((dynamic-require 'racket/file 'make-directory*) cache-folder)
      (parameterize ([current-write-relative-directory source-folder])
        ((dynamic-require 'racket/file 'call-with-atomic-output-file) (compiled-name part) (λ (out _) (write code out)))))
    code)

  (define (load-part file expected)
    (define-values (folder part _folder?) (split-path file))
    (if (equal? folder source-folder)
        (parameterize ([current-load-relative-directory folder])
          (eval (or (read-compiled part) (compile-part file part))))
        (native-load file expected)))

  ;; Parts are loaded as Racket started, whatever the user has done since.
  (define pristine
    (parameterize ([current-load/use-compiled load-part]
                   [current-namespace (current-namespace)]
                   [current-eval (current-eval)]
                   [current-readtable #f]
                   [current-compile (current-compile)]
                   [current-library-collection-links (current-library-collection-links)]
                   [current-library-collection-paths (current-library-collection-paths)]
                   [current-module-name-resolver (current-module-name-resolver)])
      (current-parameterization)))

  (define (from part name)
    (define file (build-path source-folder part))
    ;; Asking for 0 first makes the part's macros available too.
    (call-with-parameterization pristine (λ () (dynamic-require file 0) (dynamic-require file name))))

  (define start-agent
    (with-handlers ([exn:fail? (λ (raised)
                                 (give-up (format "the agent does not load in Racket ~a: ~a" (version) (exn-message raised))
                                          "Install lispmux again, or use another Racket"))])
      (from "repl.rkt" 'start-agent)))

  (start-agent (folder-named (car arguments)) cache-folder (cddr arguments) from))
