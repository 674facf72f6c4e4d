;;; Every name of Guile's that its manual does not promise, each behind a probe.  The rest of the agent calls this
;;; file, and has a way to go on where it gives #f.

(define-module (lispmux private)
  #:use-module (ice-9 threads)
  #:use-module (lispmux boot)
  #:use-module (srfi srfi-1)
  #:export (probe hello-fields watch-probes! advise! unadvised
            serving? departed? depart! on-leaving! undo-hooks! replace!
            c-function signal-thread this-thread-handle glibc?
            piped-process advise-piped-process! advise-readline! stack-boundary scheme-value? for-each-position
            advise-module-loading! replace-module-lock! find-module-lock! call-with-interrupt-prompt
            advise-imports! advise-macros!
            call-with-hash-readers analyse-tree fixnum-test? empty-method-cache!))

;;; Probes

;; Each is (NAME . COST), the latest first, with no cost if it succeeded.
(define probes '())
(define taken-away (string-split (or (getenv "LISPMUX_WITHOUT") "") #\,))
(define tell-daemon (const #f))

(define (probe name cost find)
  "Return what the thunk FIND gives.  If that is #f or it fails, tell the user the sentence COST, and return #f."
  (let ((found (and (not (member name taken-away)) (false-if-exception (find)))))
    (set! probes (acons name (and (not found) cost) (alist-delete name probes)))
    (tell-daemon)
    found))

(define (hello-fields)
  (let ((all (reverse probes)))
    `((version . ,(version))
      (probes . ,(list->vector (map car all)))
      (missing . ,(list->vector (map (lambda (entry) `((probe . ,(car entry)) (cost . ,(cdr entry))))
                                     (filter cdr all)))))))

(define (watch-probes! thunk)
  "Call THUNK now, and after each later probe."
  (set! tell-daemon thunk)
  (thunk))

(define (private module name)
  (module-ref (resolve-module module) name))

;;; Hooks.  A guest's work only on its own threads and on those that they start, and are undone when it leaves.

(define own-thread? (make-fluid (not guest?)))
(fluid-set! own-thread? #t)

(define gone? #f)
(define undoings '())

(define (departed?)
  gone?)

(define (depart!)
  (set! gone? #t))

(define (serving?)
  (and (fluid-ref own-thread?) (not gone?)))

(define (on-leaving! undo)
  (cond
   ((not undoings) (undo))
   (guest? (set! undoings (cons undo undoings)))))

(define (undo-hooks!)
  (let ((all undoings))
    (set! undoings #f)
    (for-each (lambda (undo) (false-if-exception (undo))) all)))

(define (replace! variable value)
  (let ((native (variable-ref variable)))
    (variable-set! variable value)
    ;; The program may have put something of its own there since.
    (on-leaving! (lambda () (when (eq? (variable-ref variable) value) (variable-set! variable native))))))

;;; Advice

(define advised (make-weak-key-hash-table))

(define (unadvised value)
  "Return the procedure of Guile's that VALUE stands in for, or else VALUE."
  (hashq-ref advised value value))

(define* (advise! name advice #:optional (module the-root-module))
  "Make NAME a procedure that calls ADVICE with the present one and its own arguments."
  (let* ((variable (module-variable module name))
         (native (variable-ref variable))
         (procedure (lambda arguments (if (serving?) (apply advice native arguments) (apply native arguments)))))
    (set-procedure-property! procedure 'name name)
    (hashq-set! advised procedure (unadvised native))
    (replace! variable procedure)))

;;; The C library

(define (c-function name result . arguments)
  "Return the C function NAME, or #f.  Its types are named as in (system foreign)."
  (define (type name)
    (if (eq? name '*) name (private '(system foreign) name)))
  (false-if-exception
   ((private '(system foreign-library) 'foreign-library-function)
    #f name #:return-type (type result) #:arg-types (map type arguments))))

(define pthreads
  (probe "thread-signals" "An interrupt cannot end a wait for a child process or a socket."
         (lambda ()
           (let ((self (c-function "pthread_self" 'uintptr_t))
                 (kill (c-function "pthread_kill" 'void 'uintptr_t 'int)))
             (and self kill (cons self kill))))))

(define (this-thread-handle)
  (and pthreads ((car pthreads))))

(define (signal-thread handle signal)
  (when pthreads ((cdr pthreads) handle signal)))

(define glibc?
  (probe "root-sets" "After some 1,500 compiled forms, later ones are interpreted, and run slower."
         (lambda () (and (c-function "gnu_get_libc_version" '*) (c-function "GC_remove_roots" 'void '* '*) #t))))

;;; Child processes and readline

(define piped-process
  (probe "piped-process" "An interrupt leaves child processes running, and `open-pipe' loses their errors."
         (lambda ()
           (let ((procedure (private '(ice-9 popen) 'piped-process)))
             (and (equal? (procedure-minimum-arity procedure) '(2 2 #f)) procedure)))))

(define (advise-piped-process! advice)
  (advise! 'piped-process advice (resolve-module '(ice-9 popen))))

(define (advise-readline! advice module)
  (when (probe "readline" "`readline' refuses the ports of a request." (lambda () (module-ref module '%readline)))
    (advise! '%readline advice module)))

;;; Stacks and syntax

(define stacks
  (probe "stacks" "Backtraces go on into the frames of the REPL."
         (lambda ()
           (let ((fluid (private '(guile) '%stacks)))
             (and (start-stack 'probe (eq? (car (fluid-ref fluid)) 'probe)) fluid)))))

(define (stack-boundary)
  "Return the innermost `start-stack', as `make-stack' takes an outer cut."
  (or (and stacks (and=> (fluid-ref stacks) cdr)) 0))

(define value-address?
  (probe "frame-slots" "Backtraces show no arguments, and frames no locals."
         (lambda ()
           (let ((object-start (c-function "GC_base" 'uintptr_t 'uintptr_t))
                 (image (private '(system vm loader) 'find-mapped-elf-image))
                 (code (private '(system vm debug) 'find-program-debug-info)))
             (define (valid? bits)
               (case (logand bits 7)
                 ((2 6) #t)
                 ;; Characters, and the likes of #f.
                 ((4) (or (= (logand bits #xff) #x0c) (and (= (logand bits #xff) #x04) (< bits #x900))))
                 ((0) (and (positive? bits) (or (= bits (object-start bits)) (and (image bits) (not (code bits))))))
                 (else #f)))
             (and (every (compose valid? object-address)
                         (list 1 #\a #f #t '() *unspecified* (list 1) '(1) "a" car valid?))
                  valid?)))))

(define (scheme-value? value)
  "Guile may take a slot of a frame for a local when it holds a return address.  To look into that, or even to put
it in a list, would crash."
  (and value-address? (or (value-address? (object-address value)) (eq? value the-eof-object))))

(define for-each-position
  (or (probe "syntax-positions" "sync cannot follow a library or an included file, and a tab counts as several columns."
             (lambda ()
               (let ((syntax? (private '(system syntax internal) 'syntax?))
                     (position (private '(system syntax internal) 'syntax-sourcev))
                     (expression (private '(system syntax internal) 'syntax-expression)))
                 (and (equal? (position (call-with-input-string " x" read-syntax)) #(#f 0 1))
                      (lambda (visit form)
                        (let walk ((form form))
                          (cond
                           ((syntax? form) (and=> (position form) visit) (walk (expression form)))
                           ((pair? form) (walk (car form)) (walk (cdr form))))))))))
      (const #f)))

;;; Modules

(define (advise-module-loading! advice)
  "Have ADVICE called with a module's name, and a thunk that loads it."
  (when (probe "module-loading" "A module that fails as it is imported stays half loaded until you load its file."
               (lambda () (private '(guile) 'try-load-module)))
    (advise! 'try-load-module (lambda (native name . rest) (advice name (lambda () (apply native name rest)))))))

;; The mutex that is held while a module is looked up or loaded.
(define module-lock #f)

(define (replace-module-lock! mutex call-with-lock)
  (when (probe "module-lock" "While a module loads, questions and concurrent requests wait."
               (lambda () (private '(guile) 'call-with-module-autoload-lock)))
    (set! module-lock mutex)
    (module-set! the-root-module 'call-with-module-autoload-lock call-with-lock)))

(define (find-module-lock!)
  (set! module-lock
        (probe "module-mutex" "An interrupt may leave the program unable to use another module."
               (lambda ()
                 (find mutex? ((private '(system vm program) 'program-free-variables)
                               (private '(guile) 'call-with-module-autoload-lock)))))))

(define (call-with-interrupt-prompt tag thunk handler)
  "Call THUNK in a prompt that interrupts abort to, and HANDLER with the values of an abort.  One that lands as the
module lock is taken or given back leaves that held, so it is given back first."
  (define (level)
    (if (and module-lock (eq? (mutex-owner module-lock) (current-thread))) (mutex-level module-lock) 0))
  (let ((before (level)))
    (call-with-prompt tag thunk
      (lambda (_ . results)
        (while (> (level) before) (unlock-mutex module-lock))
        (apply handler results)))))

(define (advise-imports! resolving importing exporting re-exporting)
  (when (probe "imports" "sync leaves deleted imports and exports in place, and a prefixed import misses new exports."
               (lambda () (every (lambda (name) (private '(guile) name))
                                 '(resolve-r6rs-interface module-use-interfaces! module-export! module-re-export!))))
    (advise! 'resolve-interface resolving)
    (advise! 'resolve-r6rs-interface resolving)
    (advise! 'module-use-interfaces! importing)
    (advise! 'module-export! exporting)
    (advise! 'module-re-export! re-exporting)))

;;; The expander

(define (advise-macros! choose-transformer local-binding including)
  "CHOOSE-TRANSFORMER is given each macro that the expander finds, and its transformer."
  (define (expander-asks?)
    (let ((asked? #f))
      (advise! 'macro-binding (lambda (native macro) (set! asked? #t) (choose-transformer macro (native macro))))
      (advise! 'syntax-local-binding local-binding (resolve-interface '(system syntax)))
      (macroexpand '(quote probe))
      asked?))
  (probe "macro-uses" "The users of a changed macro or record are not compiled again." expander-asks?)
  (probe "includes" "A change to an included file goes unnoticed."
         (lambda () (advise! 'call-with-include-port including) #t)))

;;; The reader and the compiler

(define hash-readers
  (probe "hash-readers" "sync cannot read a file that has begun to use a reader extension of its own."
         (lambda () (let ((fluid (private '(guile) '%read-hash-procedures))) (and (list? (fluid-ref fluid)) fluid)))))

(define (call-with-hash-readers replaced added reader thunk)
  "Call THUNK with READER for what follows # and a character: for those REPLACED, and those ADDED that have none."
  (define (entries characters)
    (map (lambda (character) (cons character reader)) characters))
  (if hash-readers
      (with-fluid* hash-readers (append (entries replaced) (fluid-ref hash-readers) (entries added)) thunk)
      (thunk)))

(define analyser
  (probe "warnings" "The compiler gives no warnings." (lambda () (private '(system base language) 'language-analyzer))))

(define (analyse-tree tree module level kinds)
  "Print the compiler's warnings about TREE."
  (when analyser
    (((analyser ((private '(system base language) 'lookup-language) 'tree-il)) level kinds) tree module)))

(define fixnum-test?
  (let ((known '()))
    (lambda ()
      "Tell whether Tree-IL has the primitive `fixnum?'.  This loads part of the compiler."
      (when (null? known)
        (set! known (list (probe "fixnum-test" "Calls of small functions are slower."
                                 (lambda ()
                                   ((private '(language tree-il cps-primitives) 'branching-primitive?) 'fixnum?))))))
      (car known))))

;;; GOOPS

(define (empty-method-cache! generic)
  (and=> (probe "method-cache" "The last method of a generic still answers after it is deleted."
                (lambda () (private '(oop goops) 'invalidate-method-cache!)))
         (lambda (empty!) (empty! generic))))
